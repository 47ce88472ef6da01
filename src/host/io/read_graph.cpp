// Unwraps a file, tells its format, and turns what its parser found into a Graph.
#include "host/io/read_graph.hpp"

#include <fmt/core.h>

#include <array>

#include "crep_gpu/error.hpp"
#include "host/io/archive.hpp"
#include "host/io/encoding.hpp"
#include "host/io/readers.hpp"
#include "host/io/records.hpp"
#include "host/io/unwrap.hpp"
#include "host/runtime/entry.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu {
namespace {

using namespace std::string_view_literals;

// Each list follows its enumeration's order.
constexpr std::array kFormatNames{"auto"sv,    "edgelist"sv, "mtx"sv,       "gml"sv,
                                  "graphml"sv, "pajek"sv,    "adjacency"sv, "npz"sv};
constexpr std::array kHeaderNames{"auto"sv, "yes"sv, "no"sv};
constexpr std::array kCommentNames{"auto"sv, "all"sv, "none"sv};

/// Tells the format from the first line that is not blank or a comment.
GraphFormat detect_format(const host::Document& document, const ReadOptions& options) {
  constexpr std::size_t kHead = std::size_t{1} << 16;
  const std::string head = host::lower_case(host::trim(document.text).substr(0, kHead));
  if (head.substr(0, 32).find("%matrixmarket") != std::string::npos)
    return GraphFormat::kMatrixMarket;
  for (const char* const start : {"<?xml", "<graphml", "<!--", "<!doctype", "<html", "<gexf"}) {
    if (head.starts_with(start)) return GraphFormat::kGraphMl;
  }
  std::string_view rest = head;
  // GML may open with keys that name its writer.
  const auto preamble = [&] {
    return rest.starts_with("creator") || rest.starts_with("version") ||
           rest.starts_with("comment");
  };
  for (; !rest.empty() && (host::is_comment_mark(rest[0]) || preamble()); rest = host::trim(rest))
    host::take_line(rest);
  if (rest.starts_with("*vertices") || rest.starts_with("*network")) return GraphFormat::kPajek;
  if (rest.starts_with("graph") && host::trim(rest.substr(5)).starts_with('['))
    return GraphFormat::kGml;
  if (rest.starts_with("{\"") || rest.starts_with("{\n") || rest.starts_with("digraph ") ||
      rest.starts_with("nodedef>")) {
    document.fail(
        "it is JSON, DOT or GDF, which are not read; export the network as GraphML or an edge "
        "list");
  }
  return host::is_adjacency_table(document, options) ? GraphFormat::kAdjacency
                                                     : GraphFormat::kEdgeList;
}

/// Netzschleuder numbers its nodes from 0, and lists them all, isolated or not, beside the edges.
void add_declared_nodes(host::ParsedGraph& graph, std::string_view table, const std::string& name) {
  if (!table.starts_with("# index") || !graph.labels.all_integers()) return;
  graph.notes.emplace_back(
      "Netzschleuder's CSV does not say whether edges are directed; use --undirected if they are "
      "not");
  const host::Document document{name, table};
  host::RecordReader reader(document, table, ',');
  reader.skip_line();
  std::size_t count = 0;
  while (reader.seek()) count += host::parse_count(reader.read()[0]) == count ? 1 : 0;
  const auto ids = graph.labels.integers();
  if (ids.empty() || ids.front() < 0 || std::size_t(ids.back()) >= count) return;
  for (host::EdgeChunk& chunk : graph.chunks) {
    for (auto* ends : {&chunk.sources, &chunk.targets}) {
      for (NodeId& node : *ends) node = NodeId(ids[node]);
    }
  }
  graph.labels = Labels::sequence(count);
}

host::ParsedGraph parse_file(host::Bytes bytes, const std::string& name, const ReadOptions& options,
                             ReadReport& report) {
  using Parser = host::ParsedGraph (*)(const host::Document&, const ReadOptions&);
  constexpr std::array<Parser, kFormatNames.size()> kParsers{nullptr,
                                                             host::parse_edge_list,
                                                             host::parse_matrix_market,
                                                             host::parse_gml,
                                                             host::parse_graphml,
                                                             host::parse_pajek,
                                                             host::parse_adjacency,
                                                             host::parse_sparse_npz};
  host::Unwrapped file = host::unwrap(std::move(bytes), name, options.member);
  if (file.name != name) report.notes.push_back(fmt::format("the network is {}", file.name));
  const bool binary = options.format == GraphFormat::kSparseNpz ||
                      (options.format == GraphFormat::kAuto && host::is_zip(file.bytes.view()));
  const host::Document document{
      file.name,
      binary ? file.bytes.view() : host::decode_text(file.bytes, file.name, report.notes)};
  report.format = binary                                 ? GraphFormat::kSparseNpz
                  : options.format == GraphFormat::kAuto ? detect_format(document, options)
                                                         : options.format;

  const bool has_columns = report.format == GraphFormat::kEdgeList;
  const bool has_attributes =
      has_columns || report.format == GraphFormat::kGml || report.format == GraphFormat::kGraphMl;
  if ((!has_columns && !(options.source + options.target).empty()) ||
      (!has_attributes && !options.weight.empty() && options.weight != "none")) {
    document.fail(fmt::format(
        "its format, {}, has no such columns; leave out --source, --target and --weight",
        to_string(report.format)));
  }
  host::ParsedGraph graph = kParsers.at(std::size_t(report.format))(document, options);
  if (file.nodes && has_columns) add_declared_nodes(graph, file.nodes->view(), name);

  return graph;
}

}  // namespace

std::string_view to_string(GraphFormat format) { return kFormatNames.at(std::size_t(format)); }

GraphFormat parse_graph_format(std::string_view name) {
  return GraphFormat(host::choice_index("--format", name, kFormatNames));
}
Header parse_header(std::string_view name) {
  return Header(host::choice_index("--header", name, kHeaderNames));
}
Comments parse_comments(std::string_view name) {
  return Comments(host::choice_index("--comments", name, kCommentNames));
}

host::ParsedGraph host::read_rows(const std::filesystem::path& path, ReadOptions options) {
  options.format = GraphFormat::kEdgeList;
  options.weight = "none";
  ReadReport unused;
  return parse_file(load_bytes(path), display_name(path), options, unused);
}

Graph host::parse_graph(Bytes bytes, const std::string& name, const ReadOptions& options,
                        ReadReport& report) {
  const Document file{name, {}};
  report = {};
  ParsedGraph parsed = parse_file(std::move(bytes), name, options, report);
  report.notes.insert(report.notes.end(), parsed.notes.begin(), parsed.notes.end());
  report.undirected = parsed.undirected || options.undirected;
  if (parsed.undirected)
    report.notes.emplace_back("it is declared undirected, so each edge was read both ways");

  Graph graph;
  try {
    graph = build_graph(std::move(parsed.labels), std::move(parsed.chunks),
                        options.undirected || (parsed.undirected && !parsed.mirrored));
  } catch (const InputError& error) {
    file.fail(error.what());
  }
  if (graph.edges() == 0) {
    file.fail(graph.nodes() == 0
                  ? "it holds no edges; give one edge on each line, as a source and a target"
                  : "no edges are left once self-loops and zero weights are dropped; check the "
                    "columns in use");
  }
  if (options.binary) graph = graph.binary();
  graph = filter(graph, options.filters);
  if (graph.edges() == 0)
    file.fail("no edges are left after filtering; leave out --paper-filter or --core");
  return graph;
}

Graph read_graph(const std::filesystem::path& path, const ReadOptions& options,
                 ReadReport* report) {
  if (options.delimiter == '"' || host::is_line_end(options.delimiter) ||
      (options.delimiter & 0x80) != 0) {
    throw OptionError("--delimiter must be an ASCII character other than a quote or a line end");
  }
  return host::entered(options.threads, [&] {
    ReadReport unused;
    return host::parse_graph(host::load_bytes(path), host::display_name(path), options,
                             report != nullptr ? *report : unused);
  });
}

}  // namespace crep_gpu
