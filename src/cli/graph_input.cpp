#include "cli/graph_input.hpp"

#include <fmt/format.h>

#include <chrono>

#include "cli/console.hpp"
#include "crep_gpu/error.hpp"
#include "crep_gpu/shard.hpp"

namespace crep_gpu::cli {
namespace {

char parse_delimiter(const std::string& text) {
  if (text == "tab" || text == "\\t") return '\t';
  if (text == "space") return ' ';
  if (text.size() == 1) return text[0];
  throw OptionError(fmt::format("--delimiter is \"{}\"; give one character, tab or space", text));
}

}  // namespace

void GraphInput::declare(Arguments& arguments, const std::string& otherwise) {
  const std::string help = "A network file, a folder of parts, or - for standard input";
  otherwise.empty() ? arguments.positional("GRAPH", path, help)
                    : arguments.optional_positional(
                          "GRAPH", path, fmt::format("{} (default: {})", help, otherwise));
  arguments.section("Reading the graph");
  arguments.option("--source", "COLUMN", options.source,
                   "The source's column: a name, or a number from 1");
  arguments.option("--target", "COLUMN", options.target, "The target's column");
  arguments.option("--weight", "COLUMN", options.weight,
                   "The weight's column, or none to count each row as 1");
  arguments.option("--layer", "COLUMN", options.layer,
                   "The column of each tie's kind; each kind is a layer");
  arguments.option("--time", "COLUMN", options.time, "The column of each edge's time or date");
  arguments.option("--slices", "N|PERIOD", options.slices,
                   "Cut time into N equal slices, or by hour, day, week, month, quarter or year");
  arguments.choice("--dates", "ORDER", options.dates, parse_date_order,
                   "How to read 01/02/03: auto (default), day-first, month-first or year-first");
  arguments.option("--time-format", "FORMAT", options.time_format,
                   "How the times are written, as for strptime, such as '%d %b %Y %Hh%M'");
  arguments.option("--timezone", "NAME", options.timezone,
                   "The zone in which days are cut, such as Asia/Tokyo or +09:00");
  arguments.flag("--binary", options.binary, "Give every edge the weight 1");
  arguments.choice("--transform", "NAME", options.transform, parse_weight_transform,
                   "Measure weights against their median: unit, or sqrt or log to tame heavy ones");
  arguments.flag("--undirected", options.undirected, "Read each edge both ways");
  arguments.flag("--bipartite", two_modes,
                 "Sources and targets are two kinds of node, whose ids may coincide");
  arguments.flag("--one-mode", one_mode, "They are one kind, whatever the file suggests");
  arguments.flag("--signed", options.is_signed, "Negative weights are hostile ties");
  arguments.flag("--transpose", options.transpose,
                 "Reverse every edge; a matrix's columns are then its sources");
  arguments.section("Where the reader needs help");
  arguments.choice("--format", "NAME", options.format, parse_graph_format,
                   "auto (default), " + graph_format_names(FormatUse::kRead));
  declare_encoding(arguments, options.encoding);
  arguments.choice("--header", "WHETHER", options.header, parse_header,
                   "Whether the first row names the columns: auto (default), yes or no");
  arguments.choice("--comments", "WHICH", options.comments, parse_comments,
                   "Which lines that start with # or % are comments: auto (default), all or none");
  arguments.choice("--delimiter", "CHAR", options.delimiter, parse_delimiter,
                   "One character, tab or space (default: found from the file)");
  arguments.choice("--decimal", "MARK", options.decimal, parse_decimal_mark,
                   "The weights' decimal mark: auto (default), point or comma");
  arguments.option(
      "--split", "CHAR", options.split,
      "What stands between several targets in a cell, or none (default: found from the file)");
  arguments.option("--relation", "NAME", options.relation,
                   "In Pajek, DL, SIF or Infomap: a relation's name or number, all to add them up, "
                   "or each for a layer each");
  arguments.option("--sheet", "NAME", options.sheet, "In a workbook: a sheet's name or number");
  arguments.option("--member", "FILE", options.member, "The file to read from a zip or a tar");
  arguments.section("Trimming the graph");
  arguments.flag("--paper-filter", options.filters.paper,
                 "Keep nodes that send and receive, then the largest component");
  arguments.flag("--core", options.filters.core,
                 "Drop nodes that do not both send and receive, until none is left");
  arguments.flag("--giant", options.filters.giant, "Keep the largest weak component");
}

Graph GraphInput::read(const CommonOptions& common, Cluster* readers) {
  const auto start = std::chrono::steady_clock::now();
  options.threads = common.threads;
  if (two_modes && one_mode)
    throw OptionError("--bipartite and --one-mode are opposites; leave out one of them");
  if (two_modes || one_mode) options.bipartite = two_modes;
  Graph graph = readers != nullptr ? read_shard(*readers, path, options, &report)
                                   : read_graph(path, options, &report);
  seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  for (const std::string& note : report.notes) {
    print_note(common, fmt::format("{}: {}", path == "-" ? "standard input" : path, note));
  }
  return graph;
}

Graph GraphInput::read_for(const Model& model, const CommonOptions& common) {
  options.like = model.reading;
  options.bipartite = model.labels.is_two_mode();
  options.is_signed = options.is_signed || are_signed(model.layers);
  Graph graph = read(common);
  if (const std::string note = graph_mismatch(model, graph); !note.empty())
    print_note(common, note);
  if (!model.layers.empty() && graph.layers().empty())
    print_note(common,
               "the model has layers and the graph has none, so their sum is used; --layer names "
               "the column of them");
  if (model.timeline && graph.slices().empty())
    print_note(common,
               "the model is of a log and the graph has no times, so the last communities are used "
               "as they are; --time names the column of times");
  return graph;
}

std::vector<LayerPairs> GraphInput::read_pairs(const std::string& file, const Model& model,
                                               const Graph& graph, std::size_t* unknown) const {
  std::vector<std::string> columns{"layer"};
  for (std::size_t c = 0; report.table && c < report.table->columns.size(); ++c) {
    const auto& [name, role] = report.table->columns[c];
    if (role == ColumnRole::kLayer) columns.push_back(name.empty() ? std::to_string(c + 1) : name);
  }
  // Standard input can be read only once.
  if (model.layers.empty() || graph.layers().empty() || file == "-") columns.clear();
  ReadOptions how{.threads = options.threads, .encoding = options.encoding};
  for (const std::string& column : columns) {
    try {
      how.layer = column;
      return read_layer_pairs(file, model.labels, unknown, how);
    } catch (const InputError& error) {
      if (std::string_view(error.what()).find("is not a column") == std::string_view::npos) throw;
    }
  }
  how.layer.clear();
  return read_layer_pairs(file, model.labels, unknown, how);
}

void NodeInput::declare(Arguments& arguments, const std::string& help) {
  arguments.option("--nodes", "FILE", path, help);
  arguments.option("--node-id", "COLUMN", key,
                   "Its column of nodes (default: found from the file)");
  arguments.option("--attributes", "A,B", columns, "The columns of it to use (default: all)");
}

std::optional<NodeTable> NodeInput::read(const Graph& graph, const GraphInput& input,
                                         const CommonOptions& common) const {
  if (path.empty() && !(columns + key).empty())
    throw OptionError(
        "--attributes and --node-id name columns of a table of nodes; give that with --nodes");
  if (path.empty()) return std::nullopt;
  NodeTable table = read_node_table(
      path, graph.labels(), columns.empty() ? std::vector<std::string>() : split_commas(columns),
      {key, input.options.encoding});
  print_note(common, fmt::format("{}: its nodes are in {}", path, table.key));
  if (const Filters& f = input.options.filters; !f.paper && !f.core && !f.giant) return table;
  NodeTable kept{{}, attributes_of(table, graph.labels())};
  kept.sides.assign(graph.labels().sides().begin(), graph.labels().sides().end());
  for (std::size_t i = 0; i < graph.nodes(); ++i) kept.nodes.push_back(graph.labels()[i]);
  return kept;
}

void declare_encoding(Arguments& arguments, std::string& name) {
  arguments.option("--encoding", "NAME", name, "Of text that is not UTF-8, such as windows-1252");
}

void declare_in_layer(Arguments& arguments, std::string& name) {
  arguments.option("--in-layer", "NAME", name, "Of a graph with layers, take this one alone");
}

}  // namespace crep_gpu::cli
