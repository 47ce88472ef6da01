// Reads a delimited edge list in parallel parts, and says how it was understood.
#include <fmt/format.h>

#include <algorithm>

#include "host/io/graphs/edge_rows.hpp"
#include "host/io/tables/ids.hpp"

namespace crep_gpu::host {
namespace {

/// Names the nodes 1 to `count` in the last chunk, if every label is among them.
void declare_numbered_nodes(std::vector<EdgeChunk>& chunks, std::size_t count,
                            kernels::Communicator& communicator) {
  const auto within = [&](NodeId token) { return token >= 1 && token <= count; };
  if (!communicator.all(std::ranges::all_of(chunks, [&](const EdgeChunk& chunk) {
        return std::ranges::all_of(chunk.sources, within) &&
               std::ranges::all_of(chunk.targets, within);
      })))
    return;
  for (NodeId node = 1; node <= count; ++node) chunks.back().add(node, node);
}

/// Among numbered nodes, `1e+05` is 100000. So is `100000.0`, if a column has been saved as floats.
void merge_spellings(ParsedGraph& graph, const Document& document, bool has_floats) {
  const Labels& labels = graph.labels;
  if (labels.all_integers()) return;
  std::vector<std::string> names;
  for (std::size_t i = 0; i < labels.size(); ++i) {
    if (!plain_integer(names.emplace_back(labels[i])) && !is_float_id(names.back())) return;
  }
  // Integers come first. Without any, each id has one spelling.
  const bool is_mixed = plain_integer(names[0]).has_value();
  for (std::string& name : names) {
    const auto whole = whole_id(document, name);
    if (whole && is_mixed && (has_floats || !name.ends_with(".0"))) name = *whole;
  }
  graph.labels = Labels::sorted(names);
  std::vector<NodeId> positions;
  positions.reserve(names.size());
  for (const std::string& name : names) positions.push_back(graph.labels.at(name));
  for (EdgeChunk& chunk : graph.chunks) {
    for (auto* const ends : {&chunk.sources, &chunk.targets}) {
      for (NodeId& node : *ends) node = positions[node];
    }
  }
}

/// Labels that may not be what they seem.
void note_odd_labels(ParsedGraph& graph) {
  if (graph.labels.all_integers()) return;
  for (const char* const label : {"NA", "nan", "null", "None", "NULL", "\\N", "#N/A"}) {
    if (graph.labels.find(label))
      graph.notes.push_back(fmt::format(
          "\"{}\" was read as a node; if it marks a missing end, leave those cells empty", label));
  }
  for (std::size_t i = 0; i < graph.labels.size(); ++i) {
    const std::string label = graph.labels[i];
    const std::string whole = label.substr(0, label.size() - 2);
    if (!label.ends_with(".0") || !parse_count(whole) || !graph.labels.find(whole)) continue;
    graph.notes.push_back(
        fmt::format("\"{}\" and \"{}\" are two nodes; if they are one, save the ids as integers",
                    whole, label));
    return;
  }
}

void note_counts(const RowCounts& counts, std::vector<std::string>& notes) {
  for (const auto& [count, what] : std::initializer_list<std::pair<std::size_t, const char*>>{
           {counts.undirected, "are of type Undirected, and were read both ways"},
           {counts.missing_end, "lack an end, so they are no edges; their other ends are nodes"},
           {counts.false_ties, "are false, so they are no edges"},
           {counts.negative, "have a negative weight, and count as edges like the rest"},
           {counts.zero, "have the weight 0, and count as edges like the rest"},
           {counts.missing_weight, "lack their weight, and count as edges like the rest"}}) {
    if (count > 0) notes.push_back(fmt::format("{} rows {}", count, what));
  }
}

/// A table, and how it is to be read.
struct TableToRead {
  const Document& document;
  const TableHead& head;
  const Layout& layout;
  const ReadOptions& options;
  const RowFeed& feed;
  kernels::Communicator& communicator;
};

std::pair<ParsedGraph, RowCounts> parse_rows(const TableToRead& table, RowLabels labels,
                                             DateOrder dates = {}) {
  const TableHead& head = table.head;
  ParsedGraph graph{{}, {}, head.declared.undirected, {}};
  const TimeReader fresh(dates, table.options.time_format, table.options.timezone);
  graph.times.reader = fresh;
  // The loose chunks hold no edges, only nodes.
  std::vector<EdgeChunk> loose;
  std::vector<LabelTable> tables, loose_tables, layers;
  RowCounts counts;
  table.feed([&](const Document& text, std::size_t parts, const RowSource& rows) {
    const RowParser parser(text, head, table.layout, table.options, labels);
    const std::size_t first = graph.chunks.size();
    const auto grow = [&](auto&... lists) { (lists.resize(first + parts), ...); };
    grow(graph.chunks, tables, loose, loose_tables, layers, graph.times.values);
    std::vector<RowCounts> counted(parts);
    std::vector<TimeReader> clocks(parts, fresh);
    parse_parts(parts, [&](std::size_t p) {
      const std::size_t n = first + p;
      RowSink sink{graph.chunks[n],       tables[n], loose[n], loose_tables[n], layers[n],
                   graph.times.values[n], clocks[p]};
      rows(p, parser, sink);
      counted[p] = sink.counts;
    });
    for (const TimeReader& clock : clocks) graph.times.reader.absorb(clock);
    for (const RowCounts& part : counted) counts += part;
  });
  counts = table.communicator.sum(counts);
  check_complete(table.document, counts.rows, head.declared.rows.value_or(0), "edges");
  const std::size_t size = graph.chunks.size();
  std::ranges::move(loose, std::back_inserter(graph.chunks));
  std::ranges::move(loose_tables, std::back_inserter(tables));
  if (head.declared.nodes) {
    if (*head.declared.nodes > 2 * counts.rows)
      check_declared_nodes(table.document, table.document.text.data(), *head.declared.nodes);
    graph.chunks.emplace_back();
    tables.emplace_back();
    declare_numbered_nodes(graph.chunks, *head.declared.nodes, table.communicator);
  }
  graph.labels = resolve_labels(graph.chunks, std::exchange(tables, {}));
  graph.chunks.resize(size);
  if (table.communicator.size() > 1)
    graph.labels = pool_labels(table.communicator, graph.labels, graph.chunks);
  graph.layers = resolve_layers(graph.chunks, layers);
  graph.column_names = head.names;
  return {std::move(graph), counts};
}

RowFeed body_of(const Document& document, const TableHead& head) {
  return [&](const TakeRows& take) {
    const std::vector<std::string_view> parts = cut_records(head.body, head.delimiter);
    take(document, parts.size(), rows_of(parts));
  };
}

}  // namespace

RowSource rows_of(const std::vector<std::string_view>& parts) {
  return
      [&](std::size_t p, const RowParser& parser, RowSink& sink) { parser.parse(parts[p], sink); };
}

void refuse_lone_header(const Document& document, const TableHead& head,
                        const ReadOptions& options) {
  if (head.rows.size() == 1 && head.names.empty() && head.width > 3 &&
      options.header == Header::kAuto && (options.source + options.target).empty() &&
      std::ranges::none_of(head.rows[0].cells, is_number) && !head.rows[0].cell(2).starts_with('{'))
    document.fail(head.rows[0].begin,
                  "it holds one row of names, like a header, and no edges; fetch it again, or use "
                  "--format adjlist if that row lists a node's targets");
}

ParsedGraph parse_pairs(const Document& document, const ReadOptions& options) {
  const TableHead head = read_table_head(document, options, {.has_key = true});
  const Layout layout = layout_of_pairs(document, head, options);
  ParsedGraph table =
      parse_rows({document, head, layout, options, body_of(document, head), alone()},
                 RowLabels::kAsTyped)
          .first;
  merge_spellings(table, document, layout.float_ids);
  return table;
}

ParsedGraph parse_edge_list(const Document& document, const ReadOptions& options) {
  const TableHead head = read_table_head(document, options);
  refuse_lone_header(document, head, options);
  return read_edge_rows(document, head, guess_layout(document, head, options), options,
                        body_of(document, head));
}

bool is_ncol(const Glimpse& file) {
  if (!file.is_named(".ncol")) return false;
  const TableHead head = read_table_head(file.document, file.options);
  return head.names.empty() && head.width <= 3 && head.delimiter == kWhitespace;
}

ParsedGraph parse_ncol(const Document& document, const ReadOptions& given) {
  ReadOptions options = given;
  options.format = GraphFormat::kNcol;
  if (options.header == Header::kAuto) options.header = Header::kNo;
  if (options.source.empty()) options.source = options.target == "1" ? "2" : "1";
  if (options.target.empty()) options.target = options.source == "2" ? "1" : "2";
  if (options.weight.empty() && !options.binary) options.weight = "3";
  TableHead head = read_table_head(document, options);
  if (head.names.empty()) head.width = 3;
  return read_edge_rows(document, head, guess_layout(document, head, options), options,
                        body_of(document, head));
}

ParsedGraph read_edge_rows(const Document& document, const TableHead& head, const Layout& layout,
                           const ReadOptions& options, const RowFeed& feed,
                           kernels::Communicator& communicator) {
  DateOrder dates = options.dates;
  const auto parse = [&](RowLabels labels) {
    return parse_rows({document, head, layout, options, feed, communicator}, labels, dates);
  };
  auto [graph, counts] = parse(RowLabels::kWithGaps);
  if (const auto order = settle_dates(document, graph.times.reader)) {
    dates = *order;
    graph = parse(RowLabels::kWithGaps).first;
  }
  merge_spellings(graph, document, layout.float_ids || counts.missing_end > 0);

  note_counts(counts, graph.notes);
  if (layout.split != '\0')
    graph.notes.push_back(
        fmt::format("a cell may list several targets, with {} between them; use --split none if "
                    "each cell is one label",
                    excerpt({&layout.split, 1})));
  if (head.has_short_rows && layout.weight)
    graph.notes.emplace_back("a row without a weight counts as 1");
  if (head.units)
    graph.notes.push_back(fmt::format("{} was taken for a row of units", excerpt(*head.units)));
  if (head.title)
    graph.notes.push_back(fmt::format("{} was taken for a title", excerpt(*head.title)));
  if (head.names.empty() && !layout.integer_labels && options.header == Header::kAuto) {
    graph.notes.emplace_back(
        "the first row was read as an edge; use --header yes if it names the columns");
  }
  note_odd_labels(graph);
  graph.notes.push_back(layout.description);
  graph.table = layout.shown;
  graph.has_two_modes = head.declared.two_mode;
  return std::move(graph);
}

}  // namespace crep_gpu::host
