#include "host/io/models/model_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include <charconv>
#include <optional>
#include "crep_gpu/error.hpp"
#include "crep_gpu/io.hpp"
#include "host/io/bytes/document.hpp"
#include "host/io/graphs/readers.hpp"
#include "host/io/models/model_parts.hpp"
#include "host/model/affinity.hpp"
#include "host/model/forms.hpp"
#include "host/model/model_view.hpp"
#include "host/runtime/entry.hpp"
#include "host/runtime/notes.hpp"

namespace crep_gpu {
namespace host {
namespace {

/// Raise it only with a reader for every earlier version. Files from other programs have none.
constexpr std::int64_t kModelFormatVersion = 3;
/// Averaging multiplies K by the restarts, so a file may pass the limit of a fit.
constexpr std::size_t kMaxStoredCommunities = 16384;
constexpr std::string_view kWhat = "a model; give a file that crep fit wrote";

Matrix read_memberships(const NpyArray& array) {
  const auto& shape = array.shape();
  if (shape.size() != 2 || array.size() == 0) array.fail("is not nodes x communities");
  if (shape[1] > kMaxStoredCommunities)
    array.fail(fmt::format("has more than {} communities", kMaxStoredCommunities));
  require_memory(8.0 * double(array.size()), "the model", "use a machine with more memory");
  Matrix matrix(shape[0], shape[1]);
  array.read_numbers(matrix.values());
  return matrix;
}

void read_affinity(const NpyArray& array, Model& model) {
  using Shape = std::vector<std::size_t>;
  const std::size_t size = model.communities();
  const bool full =
      array.shape() == Shape{1, size, size} || (size > 1 && array.shape() == Shape{size, size});
  model.assortative = array.shape() == Shape{1, size} || array.shape() == Shape{size};
  if (!full && !model.assortative) {
    array.fail(fmt::format(
        "is neither 1 x {0} x {0} nor 1 x {0}, as one layer of {0} communities is", size));
  }
  require_memory(8.0 * double(size * size), "the model", "use a machine with more memory");
  model.affinity = unpack_affinity(array.numbers(), size);
}

/// SciPy's three arrays and the shape, whose names begin with `name`.
void add_sparse(NpzWriter& file, const std::string& name, const SparseMatrix& matrix) {
  file.add(name + "_data", matrix.values, {matrix.values.size()});
  file.add(name + "_indices", matrix.indices);
  file.add(name + "_indptr",
           std::vector<std::int64_t>(matrix.offsets.begin(), matrix.offsets.end()),
           {matrix.offsets.size()});
  file.add(name + "_shape", std::array{std::int64_t(matrix.rows()), std::int64_t(matrix.columns)},
           {2});
}

/// Empty if the file has none of this name.
std::optional<SparseMatrix> read_sparse(std::string_view bytes, const Document& document,
                                        const std::string& name) {
  const std::array keys{name + "_data", name + "_indices", name + "_indptr", name + "_shape"};
  const NpzReader file(bytes, document.name, {keys[0], keys[1], keys[2], keys[3]});
  if (!file.find(keys[0])) return std::nullopt;
  const std::vector<std::int64_t> indices = file.at(keys[1], kWhat).integers();
  const std::vector<std::int64_t> offsets = file.at(keys[2], kWhat).integers();
  const std::vector<std::int64_t> shape = file.at(keys[3], kWhat).integers();
  if (shape.size() != 2 || shape[0] != std::int64_t(offsets.size()) - 1 || shape[1] < 0 ||
      shape[1] > INT32_MAX)
    file.at(keys[3], kWhat).fail("is not the shape of its matrix");
  if (std::ranges::any_of(indices, [&](std::int64_t k) { return k < 0 || k >= shape[1]; }))
    file.at(keys[1], kWhat).fail("names a column that its matrix lacks");
  return SparseMatrix{std::size_t(shape[1]),
                      {offsets.begin(), offsets.end()},
                      {indices.begin(), indices.end()},
                      file.at(keys[0], kWhat).numbers()};
}

void add_parameters(NpzWriter& file, const SparseParameters& sparse, bool assortative) {
  add_sparse(file, "u", sparse.out_membership);
  add_sparse(file, "v", sparse.in_membership);
  add_sparse(file, "w", sparse.affinity);
  file.add("w_out", sparse.out_background, {sparse.out_background.size()});
  file.add("w_in", sparse.in_background, {sparse.in_background.size()});
  if (assortative) file.add("assortative", std::array{std::int64_t{1}}, {});
}

void add_parameters(NpzWriter& file, const kernels::ModelView& model) {
  const std::size_t size = model.communities;
  for (const kernels::Side side : {kernels::kOut, kernels::kIn}) {
    file.add_rows(side == kernels::kOut ? "u" : "v", model.nodes, size,
                  [&](std::size_t i, std::span<double> all) {
                    const kernels::Row row = model.memberships[side].row(i);
                    for (std::size_t n = 0; n < row.size; ++n) all[row.column(n)] = row.values[n];
                  });
  }
  const Matrix w = in_full(model.w);
  if (model.assortative) {
    file.add("w", pack_affinity(w, true), {1, size});
  } else {
    file.add("w", w.values(), {1, size, size});
  }
}

SparseParameters read_sparse_parameters(std::string_view bytes, const Document& document,
                                        const NpzReader& file) {
  const auto matrix = [&](const std::string& name) {
    std::optional<SparseMatrix> found = read_sparse(bytes, document, name);
    if (!found) file.at(name + "_data", kWhat);
    return std::move(*found);
  };
  return {matrix("u"), matrix("v"), matrix("w"), file.at("w_out", kWhat).numbers(),
          file.at("w_in", kWhat).numbers()};
}

Likelihood read_likelihood(const NpyArray& array) {
  if (array.size() != 1) array.fail("is not one name");
  try {
    return parse_likelihood(array.strings()[0]);
  } catch (const OptionError&) {
    array.fail("names no likelihood that this build knows; upgrade crep_gpu");
  }
}

LinkWeights read_links(const NpyArray& array) {
  if (array.size() != 5) array.fail("is not five weights");
  const std::vector<double> w = array.numbers();
  return {w[0], w[1], w[2], w[3], w[4]};
}

void add_labels(NpzWriter& file, const Labels& labels) {
  if (labels.all_integers()) return file.add("nodes", labels.integers(), {labels.size()});
  if (!file.add_text("nodes", [&](std::size_t i) { return labels[i]; }, {labels.size()})) return;
  // A second copy without the padding spares readers from unpacking it.
  std::string text;
  std::vector<std::int64_t> ends;
  for (std::size_t i = 0; i < labels.size(); ++i)
    ends.push_back(std::int64_t((text += labels[i]).size()));
  file.add_bytes("label_text", text);
  file.add("label_ends", ends, {ends.size()});
}

std::vector<std::string> unpadded_labels(const NpyArray& text, const NpyArray& ends) {
  std::vector<std::string> names;
  std::int64_t begin = 0;
  for (const std::int64_t end : ends.integers()) {
    if (end < begin || std::size_t(end) > text.bytes().size())
      ends.fail("does not divide the labels' text");
    names.emplace_back(text.bytes().substr(begin, end - begin));
    begin = end;
  }
  return names;
}

Labels read_labels(std::string_view bytes, const Document& document) {
  const NpzReader compact(bytes, document.name, {"label_text", "label_ends"});
  if (const auto text = compact.find("label_text"))
    return checked_labels(document, unpadded_labels(*text, compact.at("label_ends", kWhat)));
  const NpzReader file(bytes, document.name, {"nodes"});
  const NpyArray nodes = file.at("nodes", kWhat);
  if (nodes.is_text()) return checked_labels(document, nodes.strings());
  std::vector<std::int64_t> integers = nodes.integers();
  try {
    return Labels(std::move(integers));
  } catch (const InputError& error) {
    document.fail(error.what());
  }
}

/// The first release said so only in the settings.
int averaged_by(std::string_view settings, std::size_t columns) {
  constexpr std::string_view kKey = R"("communities": )";
  const std::size_t at = settings.find(kKey);
  if (at == settings.npos || settings.find(R"("average": true)") == settings.npos) return 1;
  std::size_t each = 0;
  std::from_chars(&settings[at] + kKey.size(), settings.data() + settings.size(), each);
  return each > 0 && columns % each == 0 ? int(columns / each) : 1;
}

}  // namespace

void add_model(NpzWriter& file, const Model& model, ModelForm form) {
  const bool sparse = is_sparse(model, form);
  if (sparse && !model.sparse) return add_model(file, to_sparse(model), form);
  const std::size_t size = model.communities();
  sparse ? add_parameters(file, *model.sparse, model.assortative)
         : add_parameters(file, view_of(model));
  file.add("eta", std::array{model.eta}, {});
  file.add("maxPSL", std::array{model.log_pseudo_likelihood}, {});
  file.add("max_it", std::array{std::int64_t{model.iterations}}, {});
  add_labels(file, model.labels);
  file.add("binary", std::array{std::int64_t{model.binary}}, {});
  // A file has the lowest version whose readers take it rightly. Those of 1 know Poisson weights
  // only, and those of 2 dense parameters only.
  file.add("format_version",
           std::array{std::int64_t{sparse                                      ? 3
                                   : model.likelihood == Likelihood::kPresence ? 2
                                                                               : 1}},
           {});
  file.add_text("settings", [&](std::size_t) { return model.settings; }, {});
  if (model.likelihood != Likelihood::kPseudo)
    file.add_text("likelihood",
                  [&](std::size_t) { return std::string(to_string(model.likelihood)); }, {});
  if (sparse && model.row_per_node) file.add("row_per_node", std::array{std::int64_t{1}}, {});
  if (model.unfinished) file.add("unfinished", std::array{std::int64_t{1}}, {});
  if (model.tied) file.add("tied", std::array{std::int64_t{1}}, {});
  if (!std::isnan(model.eta_error)) file.add("eta_error", std::array{model.eta_error}, {});
  if (model.averaged != averaged_by(model.settings, size))
    file.add("averaged", std::array{std::int64_t{model.averaged}}, {});
  if (const auto& w = model.links)
    file.add("links", std::array{w->smoothing, w->rate, w->reverse, w->two_steps, w->three_steps},
             {5});
  if (!model.names.empty())
    file.add_text("names", [&](std::size_t k) { return model.names[k]; }, {model.names.size()});
  if (!model.reading.empty())
    file.add_text("reading", [&](std::size_t) { return model.reading; }, {});
  if (!model.eta_odds.empty()) file.add("eta_odds", model.eta_odds, {model.eta_odds.size()});
  if (!model.weights.empty()) file.add("edge_weights", model.weights, {model.weights.size()});
  if (has_confidence(model)) add_sparse(file, "confidence", model.confidence);
  add_parts(file, model);
}

Model parse_model(std::string_view bytes, const std::string& name) {
  const NpzReader file(
      bytes, name,
      {"w",        "eta",          "maxPSL",       "max_it",      "final_it",  "format_version",
       "settings", "binary",       "likelihood",   "tied",        "eta_error", "averaged",
       "links",    "w_out",        "w_in",         "assortative", "names",     "reading",
       "eta_odds", "edge_weights", "row_per_node", "unfinished"});
  const Document document{name, {}};
  if (const auto version = file.find("format_version");
      version && version->scalar() > kModelFormatVersion) {
    document.fail(
        fmt::format("its format version is {}, and this build reads up to {}; upgrade crep_gpu",
                    version->scalar(), kModelFormatVersion));
  }
  Model model;
  if (file.find("w_out")) {
    model.sparse = read_sparse_parameters(bytes, document, file);
    if (const auto mark = file.find("assortative")) model.assortative = mark->scalar() != 0.0;
  } else {
    // One at a time, as they are large.
    model.out_membership = read_memberships(NpzReader(bytes, name, {"u"}).at("u", kWhat));
    model.in_membership = read_memberships(NpzReader(bytes, name, {"v"}).at("v", kWhat));
    read_affinity(file.at("w", kWhat), model);
  }
  if (const auto names = file.find("names"); names && names->is_text())
    model.names = names->strings();
  model.confidence = read_sparse(bytes, document, "confidence").value_or(SparseMatrix());
  model.eta = file.at("eta", kWhat).scalar();
  if (const auto likelihood = file.find("maxPSL"))
    model.log_pseudo_likelihood = likelihood->scalar();
  for (const std::string_view key : {"final_it", "max_it"}) {
    const auto array = file.find(key);
    const double count = array ? array->scalar() : -1.0;
    if (count >= 0.0 && count <= std::numeric_limits<int>::max()) model.iterations = int(count);
  }
  if (const auto settings = file.find("settings"); settings && settings->size() == 1)
    model.settings = settings->strings()[0];

  if (const auto reading = file.find("reading");
      reading && reading->size() == 1 && reading->is_text())
    model.reading = reading->strings()[0];
  if (const auto odds = file.find("eta_odds")) model.eta_odds = odds->numbers();
  if (const auto weights = file.find("edge_weights")) model.weights = weights->numbers();
  for (const auto& [key, flag] : {std::pair{"binary", &Model::binary},
                                  {"tied", &Model::tied},
                                  {"row_per_node", &Model::row_per_node},
                                  {"unfinished", &Model::unfinished}}) {
    if (const auto mark = file.find(key)) model.*flag = mark->scalar() != 0.0;
  }
  if (const auto error = file.find("eta_error")) model.eta_error = error->scalar();
  if (const auto name = file.find("likelihood")) model.likelihood = read_likelihood(*name);
  if (const auto links = file.find("links")) model.links = read_links(*links);
  const auto averaged = file.find("averaged");
  model.averaged = averaged ? int(std::fmin(std::fmax(averaged->scalar(), 0.0), 1e9))
                            : averaged_by(model.settings, model.communities());

  read_parts(bytes, name, model);
  model.labels = read_labels(bytes, document);
  if (model.labels.size() != model.nodes())
    document.fail(fmt::format(
        "the array \"nodes\" has {} labels for {} nodes; save it again with a label for each",
        model.labels.size(), model.nodes()));
  try {
    validate(model);
  } catch (const InputError& error) {
    document.fail(error.what());
  }
  return model;
}

}  // namespace host

Model read_model(const std::filesystem::path& path) {
  return host::entered(0, [&] {
    const host::FileView file(path);
    Model model = host::parse_model(file.view(), host::display_name(path));
    if (model.unfinished)
      host::add_note(fmt::format("{}: {}", host::display_name(path), host::kUnfinished));
    return model;
  });
}

void write_model_as(const Model& model, const std::filesystem::path& path, ModelForm form) {
  validate(model);
  if (!host::is_sparse(model, form) && model.communities() > host::kMaxStoredCommunities)
    throw OutputError(
        fmt::format("a dense model file holds at most {} communities; leave out --dense",
                    host::kMaxStoredCommunities));
  host::enter(0, [&] {
    host::NpzWriter file(path);
    host::add_model(file, model, form);
    file.commit();
  });
}

void write_model(const Model& model, const std::filesystem::path& path) {
  write_model_as(model, path, ModelForm::kAsItIs);
}

}  // namespace crep_gpu
