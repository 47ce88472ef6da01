// Unwraps a file, tells its format, and turns what its parser found into a Graph.
#include "host/io/read_graph.hpp"

#include <fmt/core.h>

#include <array>

#include "crep_gpu/error.hpp"
#include "host/io/archive.hpp"
#include "host/io/encoding.hpp"
#include "host/io/readers.hpp"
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

host::ParsedGraph parse_file(host::Bytes bytes, const std::string& name, const ReadOptions& options,
                             ReadReport& report) {
  bytes = host::decompress(std::move(bytes), name);
  const host::Document document{name, host::decode_text(bytes, name, report.notes)};
  report.format = options.format;
  if (report.format == GraphFormat::kAuto) {
    const bool banner =
        host::lower_case(host::trim(document.text).substr(0, 14)) == "%%matrixmarket";
    report.format = banner ? GraphFormat::kMatrixMarket : GraphFormat::kEdgeList;
  }
  return report.format == GraphFormat::kMatrixMarket ? host::parse_matrix_market(document, options)
                                                     : host::parse_edge_list(document, options);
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
    graph = build_graph(std::move(parsed.labels), std::move(parsed.chunks), report.undirected);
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
