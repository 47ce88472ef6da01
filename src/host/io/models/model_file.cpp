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
#include "host/graph/sides.hpp"
#include "host/io/bytes/document.hpp"
#include "host/io/graphs/readers.hpp"
#include "host/io/models/model_fields.hpp"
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
  const NpzReader compact(bytes, document.name, {"label_text", "label_ends", "sides"});
  std::vector<NodeSide> sides;
  if (const auto numbers = compact.find("sides")) {
    for (const std::int64_t side : numbers->integers()) sides.push_back(NodeSide(side != 0));
  }
  if (const auto text = compact.find("label_text"))
    return checked_labels(document, unpadded_labels(*text, compact.at("label_ends", kWhatAModelIs)),
                          sides);
  const NpzReader file(bytes, document.name, {"nodes"});
  const NpyArray nodes = file.at("nodes", kWhatAModelIs);
  if (nodes.is_text()) return checked_labels(document, nodes.strings(), sides);
  std::vector<std::int64_t> integers = nodes.integers();
  try {
    return Labels(std::move(integers), sides);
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
  add_labels(file, model.labels);
  if (const auto sides = model.labels.sides(); !sides.empty()) {
    std::vector<std::int64_t> numbers;
    for (const NodeSide side : sides) numbers.push_back(std::int64_t(side));
    file.add("sides", numbers, {numbers.size()});
  }
  // A file has the lowest version whose readers take it rightly. Those of 1 know Poisson weights
  // only, and those of 2 dense parameters only.
  file.add("format_version",
           std::array{std::int64_t{sparse                                      ? 3
                                   : model.likelihood == Likelihood::kPresence ? 2
                                                                               : 1}},
           {});
  if (model.averaged != averaged_by(model.settings, size))
    file.add("averaged", std::array{std::int64_t{model.averaged}}, {});
  add_fields(file, model);
}

Model parse_model(std::string_view bytes, const std::string& name) {
  const NpzReader file(
      bytes, name,
      {"w", "eta", "final_it", "format_version", "averaged", "w_out", "w_in", "assortative"});
  const Document document{name, {}};
  if (const auto version = file.find("format_version");
      version && version->scalar() > kModelFormatVersion) {
    document.fail(
        fmt::format("its format version is {}, and this build reads up to {}; upgrade crep_gpu",
                    version->scalar(), kModelFormatVersion));
  }
  Model model;
  if (file.find("w_out")) {
    model.sparse = {read_sparse(bytes, name, "u"), read_sparse(bytes, name, "v"),
                    read_sparse(bytes, name, "w"), file.at("w_out", kWhatAModelIs).numbers(),
                    file.at("w_in", kWhatAModelIs).numbers()};
    if (const auto mark = file.find("assortative")) model.assortative = mark->scalar() != 0.0;
  } else {
    // One at a time, as they are large.
    model.out_membership = read_memberships(NpzReader(bytes, name, {"u"}).at("u", kWhatAModelIs));
    model.in_membership = read_memberships(NpzReader(bytes, name, {"v"}).at("v", kWhatAModelIs));
    read_affinity(file.at("w", kWhatAModelIs), model);
  }
  file.at("eta", kWhatAModelIs);
  // The paper's own program calls the iterations so.
  if (const auto count = file.find("final_it");
      count && count->scalar() >= 0.0 && count->scalar() <= INT32_MAX)
    model.iterations = int(count->scalar());
  read_fields(bytes, name, model);
  const auto averaged = file.find("averaged");
  model.averaged = averaged ? int(std::fmin(std::fmax(averaged->scalar(), 0.0), 1e9))
                            : averaged_by(model.settings, model.communities());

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
