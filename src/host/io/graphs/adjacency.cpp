// Reads an adjacency matrix saved as a table. Rows are sources, and columns are targets.
#include <fmt/core.h>

#include <algorithm>

#include "host/io/graphs/formats.hpp"
#include "host/io/tables/column_names.hpp"
#include "host/io/tables/records.hpp"
#include "host/io/tables/table_head.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu::host {
namespace {

bool is_entry(std::string_view cell) { return cell.empty() || is_number(cell); }

struct MatrixTable {
  MatrixTable(const Document& document, const ReadOptions& options)
      : delimiter(delimiter_of(document, options)) {
    std::vector<std::string_view> comments;
    rows = sample_rows(document, document.text, delimiter, &comments);
    // A title is narrower than the table.
    while (rows.size() > 2 && rows[0].filled() == 1 && !is_entry(rows[0].cells[0]))
      rows.erase(rows.begin());
    if (rows.size() < 2) return;
    // Some programs end every row with a delimiter.
    const auto ends_empty = [](const SampleRow& row) { return row.cells.back().empty(); };
    while (std::ranges::all_of(rows, ends_empty) &&
           rows[0].cells.size() >= rows.size() + (rows[0].cells[0].empty() ? 1 : 0)) {
      for (SampleRow& row : rows) row.cells.pop_back();
      ++spare;
    }
    const std::vector<std::string>& top = rows[0].cells;
    const std::size_t width = rows[1].cells.size();
    const bool worded = !std::ranges::all_of(top, is_entry);
    const bool numbered = std::ranges::all_of(top, [&](const std::string& cell) {
      return parse_count(cell) == std::size_t(&cell - top.data());
    });
    // R leaves out the corner, and pandas leaves it empty.
    row_labels = top.size() + 1 == width || !is_entry(rows[1].cell(0)) ||
                 (top.size() == width && (top[0].empty() || !is_entry(top[0])) &&
                  rows[1].cell(0) == rows[0].cell(1) && !rows[1].cell(0).empty()) ||
                 (top[0].empty() && rows.size() == width && !rows[1].cell(0).empty() &&
                  rows[0].filled() + 1 == width && rows[0].cell(1) != rows[0].cell(2));
    size = width - (row_labels ? 1 : 0);
    header = options.header != Header::kAuto ? options.header == Header::kYes
             : row_labels
                 ? rows[0].cell(0).empty() || top.size() + 1 == width || rows.size() != size
                 : worded || (numbered && rows.size() != size);
  }

  std::vector<std::string> column_labels() const {
    const std::vector<std::string>& top = rows[0].cells;
    return {top.end() - std::ptrdiff_t(std::min(size, top.size())), top.end()};
  }

  char delimiter;
  std::vector<SampleRow> rows;
  bool header = false;
  bool row_labels = false;
  std::size_t size = 0;
  /// Empty cells at the end of each row.
  std::size_t spare = 0;
};

/// R turns the column label 7 into X7, and "a b" into a.b.
bool is_same_label(std::string_view row, std::string_view column) {
  if (column.size() == row.size() + 1 && column[0] == 'X') column.remove_prefix(1);
  return std::ranges::equal(lower_case(row), lower_case(column),
                            [](char a, char b) { return a == b || b == '.'; });
}

/// Renumbers the targets if the columns are in another order than the rows.
Labels match_columns(const Document& document, const MatrixTable& table,
                     std::vector<std::string> row_labels, EdgeChunk& edges) {
  if (!table.header && !table.row_labels) return Labels::sequence(table.size);
  if (!table.row_labels) return checked_labels(document, table.column_labels());
  const std::vector<std::string> columns = table.header ? table.column_labels() : row_labels;
  const bool in_order = std::ranges::equal(row_labels, columns, is_same_label);
  Labels labels = checked_labels(document, std::move(row_labels));
  if (in_order) return labels;
  checked_labels(document, columns);
  std::vector<NodeId> positions;
  for (const std::string& column : columns) {
    const auto position = labels.find(column);
    if (!position)
      document.fail(
          table.rows[0].begin,
          fmt::format(
              "the column {} has no row of that label; give rows and columns the same labels",
              excerpt(column)));
    positions.push_back(*position);
  }
  for (NodeId& target : edges.targets) target = positions[target];
  return labels;
}

}  // namespace

bool is_adjacency_table(const Document& document, const ReadOptions& options) {
  if (!options.source.empty() || !options.target.empty() || parse_count(options.weight))
    return false;
  const MatrixTable table(document, options);
  if (table.size < 2) return false;
  const std::span<const SampleRow> body = std::span(table.rows).subspan(table.header ? 1 : 0);
  const std::size_t first = table.row_labels ? 1 : 0;
  const auto numeric = [&](const SampleRow& row) {
    return std::all_of(row.cells.begin() + std::ptrdiff_t(first), row.cells.end(), is_entry);
  };
  const bool labelled =
      table.header && table.row_labels && is_same_label(body[0].cell(0), table.column_labels()[0]);
  if (labelled && (numeric(body[0]) ||
                   (table.size > 2 && body.size() == table.size && is_entry(body[0].cell(1)))))
    return true;
  const auto& top = table.rows[0].cells;
  // Rows that are named like the columns are no edge list, even if something else is amiss.
  const auto named_above = [&](const SampleRow& row) {
    return is_entry(row.cell(1)) && std::find(top.begin() + 1, top.end(), row.cell(0)) != top.end();
  };
  if (table.header && table.row_labels && body.size() >= 2 &&
      std::ranges::all_of(body, named_above))
    return true;
  if (!std::ranges::all_of(body, numeric) || std::ranges::any_of(top, [](const auto& cell) {
        return role_of(cell) == ColumnRole::kSource;
      }))
    return false;

  // An edge list has few columns, and seldom just as many rows.
  constexpr std::size_t kSurelyWide = 12;
  constexpr std::size_t kWide = 5;
  const bool square = body.size() == table.size;
  if (table.size >= kSurelyWide || (square && table.size >= kWide)) return true;
  if (!square || (table.size == 2 && !table.header)) return false;
  if (table.row_labels && table.header) return std::ranges::find(top, body[0].cell(0)) != top.end();
  for (std::size_t i = 0; i < body.size(); ++i) {
    if (parse_decimal(body[i].cell(first + i)).value_or(0.0) != 0.0) return false;
  }
  document.fail(body[0].begin,
                "the table is square, with zeros on its diagonal, so it may be a matrix or an edge "
                "list; use --format adjacency or --format edgelist");
}

ParsedGraph parse_adjacency(const Document& document, const ReadOptions& options) {
  const MatrixTable table(document, options);
  if (table.size == 0 || (table.header && table.rows[0].cells.size() < table.size))
    document.fail("it is not a square table; check --format");
  const char* const start = table.header ? table.rows[0].end : table.rows[0].begin;
  const std::size_t first = table.row_labels ? 1 : 0;
  std::vector<std::string> row_labels;
  ParsedGraph graph;
  EdgeChunk& edges = graph.chunks.emplace_back();
  NodeId i = 0;
  for (RecordReader reader(document, document.text.substr(start - document.text.data()),
                           table.delimiter);
       reader.seek();) {
    const char* const row = reader.rest().data();
    if (is_comment_mark(*row) && (!table.row_labels || reader.rest().substr(1).starts_with(' '))) {
      reader.skip_line();
      continue;
    }
    const auto& cells = reader.read();
    if (std::ranges::all_of(cells, &std::string_view::empty)) continue;
    if (cells.size() != first + table.size + table.spare ||
        (table.spare > 0 && !cells.back().empty()) || i == table.size) {
      document.fail(row, fmt::format("row {} has {} entries, in a matrix of {} columns; make the "
                                     "matrix square, or use --format edgelist",
                                     i + 1, cells.size() - first, table.size));
    }
    if (table.row_labels) row_labels.emplace_back(cells[0]);
    for (NodeId j = 0; j < table.size; ++j) {
      std::string cell(cells[first + j]);
      if (cell.empty() || cell == "0" || (i == j && is_missing(cell))) continue;
      if (table.delimiter == ';' || !looks_grouped(cell, ',')) std::ranges::replace(cell, ',', '.');
      if (const double weight = read_entry(document, row, cell, !ignores_weights(options));
          weight != 0.0)
        edges.add(i, j, weight);
    }
    ++i;
  }
  check_complete(document, i, table.size, "rows");
  graph.labels = match_columns(document, table, std::move(row_labels), edges);
  graph.notes.push_back(fmt::format(
      "it was read as a {0} x {0} adjacency matrix, whose rows are the sources", table.size));
  return graph;
}

}  // namespace crep_gpu::host
