// Reads Matrix Market files: coordinate or array; real, integer or pattern; general or symmetric.
#include <fmt/format.h>

#include "crep_gpu/error.hpp"
#include "host/io/graphs/formats.hpp"
#include "host/io/tables/csv.hpp"
#include "host/io/tables/records.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu::host {
namespace {

struct Banner {
  bool dense = false;
  bool pattern = false;
  bool symmetric = false;
  std::size_t nodes = 0, columns = 0;
  std::size_t entries = 0;
  /// From `%label` comments, which this library writes and other readers pass over.
  std::vector<std::string> labels;
  std::string_view body;
};

std::string percent_decoded(std::string_view text) {
  std::string result;
  for (; !text.empty(); text.remove_prefix(1)) {
    const char c = text.starts_with("%0A") ? '\n' : text.starts_with("%0D") ? '\r' : text[0];
    if (c != text[0] || text.starts_with("%25")) text.remove_prefix(2);
    result += c;
  }
  return result;
}

Banner read_banner(const Document& document) {
  RecordReader reader(document, document.text, kWhitespace);
  reader.seek();
  const std::string_view first = reader.skip_line();
  const auto words = split_loosely(lower_case(first.substr(0, 200)), kWhitespace);
  const auto one_of = [&](std::size_t at, std::initializer_list<std::string_view> choices) {
    return at < words.size() && std::ranges::find(choices, words[at]) != choices.end();
  };
  if (!one_of(1, {"matrix"}) || !one_of(2, {"coordinate", "array"}) ||
      !one_of(3, {"real", "double", "integer", "unsigned-integer", "pattern"}) ||
      !one_of(4, {"general", "symmetric"})) {
    document.fail(first.data(),
                  fmt::format("the banner {} does not describe a network; use a real, integer or "
                              "pattern matrix that is general or symmetric",
                              excerpt(first)));
  }
  Banner banner;
  banner.dense = words[2] == "array";
  banner.pattern = words[3] == "pattern";
  banner.symmetric = words[4] == "symmetric";

  while (reader.seek() && reader.rest()[0] == '%') {
    if (!reader.rest().starts_with("%label \"")) {
      reader.skip_line();
      continue;
    }
    banner.labels.push_back(percent_decoded(reader.read()[1]));
  }
  const char* const line = reader.rest().data();
  const auto& sizes = reader.read();
  if (sizes.size() != (banner.dense ? 2 : 3) ||
      !std::ranges::all_of(sizes, [](auto size) { return parse_count(size).has_value(); })) {
    document.fail(line, fmt::format("{} is not a line of sizes; give rows, columns and entries",
                                    excerpt({line, std::size_t(reader.rest().data() - line)})));
  }
  banner.nodes = *parse_count(sizes[0]);
  banner.columns = *parse_count(sizes[1]);
  if (banner.symmetric && banner.nodes != banner.columns)
    document.fail(line, fmt::format("the matrix is {} x {}; a symmetric one must be square",
                                    sizes[0], sizes[1]));
  check_declared_nodes(document, line, std::max(banner.nodes, banner.columns));
  const std::size_t cells =
      banner.symmetric ? banner.nodes * (banner.nodes + 1) / 2 : banner.nodes * banner.columns;
  banner.entries = banner.dense ? cells : *parse_count(sizes[2]);
  if (!banner.labels.empty() && banner.labels.size() != banner.nodes) {
    document.fail(line,
                  fmt::format("there are {} %label lines for {} nodes; give one for each, or none",
                              banner.labels.size(), banner.nodes));
  }
  banner.body = reader.rest();
  return banner;
}

/// Calls `entry(row start, fields)` for each line of data, which must have `width` fields.
template <class Entry>
std::size_t for_entries(const Document& document, std::string_view text, std::size_t width,
                        const Entry& entry) {
  std::size_t count = 0;
  for (RecordReader reader(document, text, kWhitespace); reader.seek();) {
    const char* const row = reader.rest().data();
    if (*row == '%') {
      reader.skip_line();
      continue;
    }
    const auto& fields = reader.read();
    if (fields.size() != width) {
      document.fail(
          row, fmt::format(
                   "the entry {} has {} fields where the banner calls for {}; correct one of them",
                   excerpt({row, std::size_t(reader.rest().data() - row)}), fields.size(), width));
    }
    entry(row, fields);
    ++count;
  }
  return count;
}

std::size_t read_coordinates(const Document& document, const Banner& banner, bool weighted,
                             std::vector<EdgeChunk>& chunks) {
  const auto position = [&](const char* row, std::string_view cell, std::size_t size) {
    const std::size_t index = parse_count(cell).value_or(0);
    if (index >= 1 && index <= size) return NodeId(index - 1);
    document.fail(row,
                  fmt::format("the index {} is not from 1 to {}; correct it, or the line of sizes",
                              excerpt(cell), size));
  };
  const auto parts = cut_records(banner.body, kWhitespace);
  chunks.resize(parts.size());
  parse_parts(parts.size(), [&](std::size_t p) {
    for_entries(document, parts[p], banner.pattern ? 2 : 3,
                [&](const char* row, const auto& fields) {
                  chunks[p].add(position(row, fields[0], banner.nodes),
                                position(row, fields[1], banner.columns));
                  if (banner.pattern) return;
                  chunks[p].weights.push_back(read_entry(document, row, fields[2], weighted));
                });
  });
  std::size_t count = 0;
  for (const EdgeChunk& chunk : chunks) count += chunk.sources.size();
  return count;
}

/// Values run down each column in turn; from the diagonal, if the matrix is symmetric.
std::size_t read_array(const Document& document, const Banner& banner, bool weighted,
                       EdgeChunk& chunk) {
  NodeId i = 0;
  NodeId j = 0;
  return for_entries(document, banner.body, 1, [&](const char* row, const auto& fields) {
    const double weight = read_entry(document, row, fields[0], weighted);
    if (weight != 0.0 && j < banner.columns) chunk.add(i, j, weight);
    if (++i < banner.nodes) return;
    ++j;
    i = banner.symmetric ? j : 0;
  });
}

}  // namespace

ParsedGraph parse_matrix_market(const Document& document, const ReadOptions& options) {
  Banner banner = read_banner(document);
  ParsedGraph graph;
  const bool weighted = !ignores_weights(options);
  const std::size_t found =
      banner.dense ? read_array(document, banner, weighted, graph.chunks.emplace_back())
                   : read_coordinates(document, banner, weighted, graph.chunks);
  check_complete(document, found, banner.entries, "entries");
  if (found > banner.entries) {
    document.fail(banner.body.data(),
                  fmt::format("it declares {} entries but holds {}; correct the count",
                              banner.entries, found));
  }
  graph.labels = banner.labels.empty() ? Labels::sequence(banner.nodes, 1)
                                       : checked_labels(document, std::move(banner.labels));
  if (banner.nodes != banner.columns) number_two_modes(graph, banner.nodes, banner.columns, 1);
  graph.undirected = banner.symmetric;
  return graph;
}

bool is_matrix_market(const Glimpse& file) {
  return file.head.substr(0, 32).find("%matrixmarket") != std::string::npos;
}

void write_matrix_market(const GraphToWrite& what, TextWriter& file) {
  const Graph& graph = what.graph;
  file.write("%%MatrixMarket matrix coordinate real general\n");
  if (graph.labels() != Labels::sequence(graph.nodes(), 1)) {
    file.write_each(graph.nodes(), [&](std::string& text, std::size_t i) {
      // A comment must stay on its line, so line ends and the escape itself are percent-encoded.
      std::string label;
      for (const char c : graph.labels()[i])
        label += is_line_end(c) || c == '%' ? fmt::format("%{:02X}", int(c)) : std::string(1, c);
      text += fmt::format("%label {}\n", in_quotes(label));
    });
  }
  file.write(fmt::format("{0} {0} {1}\n", graph.nodes(), graph.edges()));
  write_edges(file, graph, [](std::string& text, NodeId i, NodeId j, double weight) {
    append(text, i + 1, ' ');
    append(text, j + 1, ' ');
    append(text, weight, '\n');
  });
}

}  // namespace crep_gpu::host
