// Reads rows that hold a node and then its targets: adjacency lists, and a survey's nominations.
#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include <utility>
#include "host/graph/label_table.hpp"
#include "host/io/graphs/formats.hpp"
#include "host/io/tables/cells.hpp"
#include "host/io/tables/column_names.hpp"
#include "host/io/tables/records.hpp"
#include "host/io/tables/table_head.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu::host {
namespace {

/// Some lists are written as `a: b, c`.
std::string_view without_mark(std::string_view cell, char mark) {
  return cell.ends_with(mark) ? cell.substr(0, cell.size() - 1) : cell;
}

struct ListTable {
  ListTable(const Document& document, const ReadOptions& options)
      : delimiter(delimiter_of(document, options)), body(document.text) {
    std::vector<std::string_view> remarks;
    const auto sample = [&](char mark) {
      return sample_rows(document, document.text, mark,
                         options.comments == Comments::kNone ? nullptr : &remarks);
    };
    rows = sample(delimiter);
    if (rows.empty()) return;
    colons = std::ranges::all_of(rows, [](const SampleRow& row) {
      return row.cell(0).substr(0, row.cell(0).find(' ')).ends_with(':');
    });
    if (colons) rows = sample(delimiter = kWhitespace);
    if (rows.empty()) return;
    if (options.header != Header::kNo) find_numbered_header();
    if (options.header == Header::kAuto ? columns.empty() && !names_columns()
                                        : options.header == Header::kNo)
      return;
    header = rows[0];
    rows.erase(rows.begin());
    body.remove_prefix(header->end - body.data());
    if (!columns.empty()) find_own_column();
  }

  /// Finds the largest family of names such as `friend1`, `friend2`, if no label is built that way,
  /// and drops any titles above it.
  void find_numbered_header() {
    constexpr std::size_t kMostTitles = 10;
    for (std::size_t r = 0; r < std::min(rows.size(), kMostTitles) && columns.empty(); ++r) {
      std::map<std::string_view, std::vector<std::size_t>> families;
      for (std::size_t c = 0; c < rows[r].cells.size(); ++c) {
        const std::string_view stem = numbered_stem(rows[r].cell(c));
        if (!stem.empty() && !is_number(rows[r].cell(c)) && !looks_like_date(rows[r].cell(c)))
          families[stem].push_back(c);
      }
      for (const auto& family : families) {
        const auto like_it = [&](const SampleRow& row) {
          return &row != &rows[r] && (numbered_stem(row.cell(0)) == family.first ||
                                      numbered_stem(row.cell(family.second[0])) == family.first);
        };
        if (family.second.size() > std::max<std::size_t>(columns.size(), 1) &&
            family.second.size() < rows[r].cells.size() &&
            rows[r].cells.size() >= rows.back().cells.size() &&
            (r == 0 || delimiter != kWhitespace) && std::ranges::none_of(rows, like_it))
          columns = family.second;
      }
      if (!columns.empty()) rows.erase(rows.begin(), rows.begin() + std::ptrdiff_t(r));
    }
  }

  /// Of the other columns, the node's own is the one that holds most of the targets.
  void find_own_column() {
    std::set<std::string_view> targets;
    for (const SampleRow& row : rows)
      visit_targets(row.cells, row.cells.size(),
                    [&](std::string_view cell) { targets.insert(cell); });
    std::ptrdiff_t most = -1;
    for (std::size_t c = 0; c < header->cells.size(); ++c) {
      if (std::ranges::binary_search(columns, c)) continue;
      std::set<std::string_view> held;
      for (const SampleRow& row : rows) {
        if (targets.contains(row.cell(c))) held.insert(row.cell(c));
      }
      if (std::ssize(held) > std::exchange(most, std::max(most, std::ssize(held)))) own = c;
    }
  }

  /// Whether no cell of the first row comes back, though the labels below it do.
  bool names_columns() const {
    const std::set<std::string_view> top(rows[0].cells.begin(), rows[0].cells.end());
    const auto repeats = [&](const SampleRow& row) {
      return row.cells.size() > rows[0].cells.size() ||
             std::ranges::any_of(row.cells, [&](const std::string& cell) {
               return !cell.empty() && top.contains(cell);
             });
    };
    return delimiter != kWhitespace && rows.size() > 2 && top.size() == rows[0].filled() &&
           std::ranges::none_of(top, is_number) &&
           std::none_of(rows.begin() + 1, rows.end(), repeats);
  }

  std::string_view source(std::string_view cell) const {
    return colons ? without_mark(cell, ':') : cell;
  }

  /// Calls `visit` with each target among a row's cells.
  template <class Cells, class Visit>
  void visit_targets(const Cells& cells, std::size_t size, const Visit& visit) const {
    for (std::size_t n = 0; n < (columns.empty() ? size - 1 : columns.size()); ++n) {
      const std::size_t c = columns.empty() ? n + 1 : columns[n];
      const std::string_view cell = c >= size ? ""
                                    : colons  ? without_mark(cells[c], ',')
                                              : std::string_view(cells[c]);
      if (header ? !is_missing(cell) : !cell.empty()) visit(cell);
    }
  }

  char delimiter;
  bool colons = false;
  std::optional<SampleRow> header;
  std::vector<SampleRow> rows;
  /// The column of the row's node.
  std::size_t own = 0;
  /// Those that hold targets; empty for all but the first.
  std::vector<std::size_t> columns;
  std::string_view body;
};

}  // namespace

bool is_adjacency_list(const Glimpse& file) {
  const ReadOptions& options = file.options;
  if (!(options.source + options.target).empty() ||
      (!options.weight.empty() && options.weight != "none"))
    return false;
  const ListTable table(file.document, options);
  if (table.rows.size() < 2) return false;
  std::set<std::string_view> sources;
  for (const SampleRow& row : table.rows) {
    if (!sources.insert(table.source(row.cell(table.own))).second) return false;
  }
  if (table.colons) return true;
  if (table.header && std::ranges::any_of(table.header->cells, [](const std::string& name) {
        const NameHint role = role_of(name);
        return role == NameHint::kWeight || role == NameHint::kOneOfWeights ||
               role == NameHint::kQuantity || role == NameHint::kTarget;
      }))
    return false;

  // An edge list's third column is a weight or a remark. Here it holds labels too.
  const bool ids = std::ranges::all_of(sources, is_count);
  std::set<std::size_t> lengths;
  std::set<std::string_view> named;
  std::size_t later = 0, known = 0, alike = 0;
  for (const SampleRow& row : table.rows) {
    std::size_t length = 0;
    table.visit_targets(row.cells, row.cells.size(), [&](std::string_view cell) {
      if (sources.contains(cell)) named.insert(cell);
      if (length++ == 0) return;
      ++later;
      known += sources.contains(cell) ? 1 : 0;
      alike += (ids ? is_count(cell) : !is_number(cell)) ? 1 : 0;
    });
    lengths.insert(length);
  }
  const bool numbered = !table.columns.empty();
  const bool clear_shape = lengths.size() > 2 || (lengths.size() == 2 && (!ids || numbered)) ||
                           table.columns.size() > (ids ? 2 : 1);
  // The top of a long file holds few of its nodes, but then so many distinct sources are no
  // accident.
  const bool long_file = table.rows.size() + 1 >= kSampledRows;
  if (later == 0 || alike < later ||
      (2 * known < later && !(clear_shape && (long_file || (numbered && !named.empty())))))
    return false;
  if (clear_shape) return true;
  // Weights are small numbers, and an edge list's index soon outruns its labels.
  if (ids ? lengths.size() == 1 && !(numbered && 5 * named.size() > 3 * sources.size())
          : table.rows.size() < 3 || 5 * known < 4 * later)
    return false;
  file.document.fail(table.rows[0].begin,
                     fmt::format("in rows such as {}, all the cells may be nodes; use --format "
                                 "adjlist if each row lists a node's targets, or --format edgelist",
                                 excerpt({table.rows[0].begin, table.rows[0].end})));
}

ParsedGraph parse_adjacency_list(const Document& document, const ReadOptions& options) {
  const ListTable table(document, options);
  const std::vector<std::string_view> parts = cut_records(table.body, table.delimiter);
  ParsedGraph graph{{}, std::vector<EdgeChunk>(parts.size()), false, {}};
  std::vector<LabelTable> labels(parts.size());
  parse_parts(parts.size(), [&](std::size_t p) {
    EdgeChunk& edges = graph.chunks[p];
    for (RecordReader reader(document, parts[p], table.delimiter); reader.seek();) {
      const char* const row = reader.rest().data();
      if (is_comment_mark(*row) && options.comments != Comments::kNone &&
          !starts_encoded(reader.rest())) {
        reader.skip_line();
        continue;
      }
      const auto& cells = reader.read();
      if (std::ranges::all_of(cells, &std::string_view::empty)) continue;
      if (table.own >= cells.size() || cells[table.own].empty())
        document.fail(row, "the row lists targets, but no node; give it one, or remove it");
      const NodeId i = labels[p].token(table.source(cells[table.own]));
      // An edge of no weight keeps a node that has no other.
      edges.add(i, i, 0.0);
      table.visit_targets(cells, before_remark(cells, table.delimiter),
                          [&](std::string_view cell) { edges.add(i, labels[p].token(cell), 1.0); });
    }
  });
  graph.labels = resolve_labels(graph.chunks, labels);
  if (table.header)
    graph.notes.push_back(fmt::format("{} was taken for a header; use --header no if it is a row",
                                      excerpt({table.header->begin, table.header->end})));
  graph.notes.emplace_back(
      "it was read as an adjacency list: each row holds a node, and then its targets");
  return graph;
}

}  // namespace crep_gpu::host
