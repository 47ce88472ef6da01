#include "host/io/graphs/matrix_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "host/io/graphs/formats.hpp"
#include "host/io/tables/cells.hpp"
#include "host/io/tables/column_names.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu::host {
namespace {

bool is_entry(std::string_view cell) {
  return is_missing(cell) || is_number(cell) || parse_logical(cell) ||
         NumberStyle().is_doubtful(cell);
}

/// What the sample says for a matrix.
struct MatrixSigns {
  explicit MatrixSigns(const MatrixTable& table) {
    const std::vector<std::string> names =
        table.header ? table.column_labels() : std::vector<std::string>();
    const std::set<std::string_view> columns(names.begin(), names.end());
    std::set<std::string> folded;
    for (const std::string& name : names) folded.insert(lower_case(name));
    std::set<std::string_view> seen;
    const std::size_t first = table.row_labels ? 1 : 0;
    for (const SampleRow& row : table.body()) {
      const std::size_t place = &row - table.body().data();
      for (std::size_t c = 0; c + first < row.cells.size(); ++c) {
        const std::string_view cell = row.cells[c + first];
        const bool diagonal = table.row_labels && c < names.size() && columns.contains(row.cell(0))
                                  ? names[c] == row.cell(0)
                                  : c == place;
        entries = entries && (is_entry(cell) ||
                              (diagonal && table.size > 2 && table.row_labels && cell.size() <= 4));
        logical = logical && (parse_logical(cell) || is_missing(cell));
        const bool blank = parse_decimal(cell).value_or(0.0) == 0.0;
        zero_diagonal = zero_diagonal && (!diagonal || blank);
        blanks += blank ? 1 : 0;
      }
      distinct_rows = seen.insert(row.cell(0)).second && distinct_rows;
      named_above +=
          table.row_labels && folded.contains(lower_case(row.cell(0))) && is_entry(row.cell(1)) ? 1
                                                                                                : 0;
    }
  }

  /// Every cell is an entry, or a mark on the diagonal.
  bool entries = true;
  bool logical = true;
  bool zero_diagonal = true;
  bool distinct_rows = true;
  std::size_t blanks = 0;
  /// Rows whose label also heads a column.
  std::size_t named_above = 0;
};

/// Throws if the rows end in the labels that head the columns.
void refuse_labels_at_right(const Document& document, std::span<const SampleRow> rows) {
  const std::vector<std::string>& top = rows[0].cells;
  std::size_t named = 0;
  for (const SampleRow& row : rows.subspan(1)) {
    if (top.size() < 4 || row.cells.size() != top.size() || is_entry(row.cells.back()) ||
        !std::all_of(row.cells.begin(), row.cells.end() - 1, is_entry))
      return;
    named += std::ranges::count(top, row.cells.back()) > 0 && !is_entry(top[0]) ? 1 : 0;
  }
  if (named >= 2)
    document.fail(rows[1].begin,
                  "it looks like a matrix whose labels are in its last column; move that column to "
                  "the front");
}

}  // namespace

MatrixTable::MatrixTable(const Document& document, const ReadOptions& options)
    : delimiter(delimiter_of(document, options)) {
  std::vector<std::string_view> comments;
  rows = sample_rows(document, document.text, delimiter, &comments);
  // A title is narrower than the table.
  const auto is_title = [&] {
    const std::size_t filled = rows[0].filled();
    return !is_entry(rows[0].cells[0]) &&
           (filled == 1 ||
            (filled == 2 && !is_entry(rows[0].cell(1)) && rows[1].filled() > 3 &&
             rows[1].cells.size() == rows[0].cells.size() && !is_entry(rows[1].cell(1))));
  };
  while (rows.size() > 2 && is_title()) rows.erase(rows.begin());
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
               (top.size() == width && (top[0].empty() || !is_entry(top[0])) && width > 3 &&
                rows[1].cell(0) != rows[1].cell(1) &&
                std::ranges::all_of(std::span(top).subspan(1), is_count)) ||
               (top[0].empty() && rows.size() == width && !rows[1].cell(0).empty() &&
                rows[0].filled() + 1 == width && rows[0].cell(1) != rows[0].cell(2));
  size = width - (row_labels ? 1 : 0);
  header = options.header != Header::kAuto ? options.header == Header::kYes
           : row_labels
               ? rows[0].cell(0).empty() || top.size() + 1 == width || rows.size() != size ||
                     is_entry(top[0]) != is_entry(rows[1].cell(0)) ||
                     std::count_if(top.begin() + 1, top.end(), is_entry) + 1 < std::ssize(top) - 1
               : worded || (numbered && rows.size() != size);
}

std::vector<std::string> MatrixTable::column_labels() const {
  const std::vector<std::string>& top = rows[0].cells;
  return {top.end() - std::ptrdiff_t(std::min(size, top.size())), top.end()};
}

bool MatrixTable::has_stock_names() const {
  if (!header) return false;
  const std::vector<std::string> names = column_labels();
  const auto runs = [&](std::string_view stem, std::size_t from) {
    return std::ranges::all_of(names, [&](const std::string& name) {
      return name == fmt::format("{}{}", stem, from + std::size_t(&name - names.data()));
    });
  };
  return runs("V", 1) || runs("X", 1) || runs("", 0) || runs("Var", 1);
}

bool is_same_label(std::string_view row, std::string_view column) {
  if (column.size() == row.size() + 1 && column[0] == 'X') column.remove_prefix(1);
  return std::ranges::equal(lower_case(row), lower_case(column),
                            [](char a, char b) { return a == b || b == '.'; });
}

bool is_adjacency_table(const Glimpse& file) {
  const ReadOptions& options = file.options;
  if (!options.source.empty() || !options.target.empty() || parse_count(options.weight))
    return false;
  const MatrixTable table(file.document, options);
  if (table.size < 2) return false;
  const std::span<const SampleRow> body = table.body();
  const MatrixSigns signs(table);
  const bool square = body.size() == table.size;
  const bool framed = table.header && table.row_labels;
  // An edge list has few columns, and seldom just as many rows.
  constexpr std::size_t kSurelyWide = 12;
  constexpr std::size_t kWide = 5;
  // An index and numbered columns, as a data frame of edges is saved.
  if (table.has_stock_names() && table.size < kWide && body.size() > table.size + 1) return false;

  // Rows that are named like the columns are no edge list, even if something else is amiss.
  // In `a b 1` above `b F 2`, only the weight gives the edge list away.
  const bool even = framed && (table.size >= kWide || is_number(table.column_labels()[0]) ==
                                                          is_number(table.column_labels().back()));
  if (even && is_same_label(body[0].cell(0), table.column_labels()[0]) &&
      (std::all_of(body[0].cells.begin() + 1, body[0].cells.end(), is_entry) ||
       (table.size > 2 && square && is_entry(body[0].cell(1)))))
    return true;
  if (framed && body.size() >= 2 && signs.named_above >= 2 && 2 * signs.named_above > body.size() &&
      (signs.distinct_rows || signs.named_above == body.size()))
    return true;
  refuse_labels_at_right(file.document, table.rows);
  if (!signs.entries) return false;
  if (framed && signs.distinct_rows && signs.named_above > 0 &&
      (square || signs.named_above > 1 || table.size > 2))
    return true;
  if (std::ranges::any_of(table.rows[0].cells,
                          [](const auto& cell) { return role_of(cell) == NameHint::kTarget; }) &&
      std::ranges::any_of(table.rows[0].cells,
                          [](const auto& cell) { return role_of(cell) == NameHint::kSource; }))
    return false;
  if (table.size >= kSurelyWide || (square && table.size >= kWide)) return true;
  if (square && table.size > 2 &&
      (signs.logical || (framed && table.has_stock_names() && signs.zero_diagonal)))
    return true;

  const auto ask = [&](std::string_view sign) {
    file.document.fail(body[0].begin, fmt::format("{}, so it may be a matrix or an edge list; use "
                                                  "--format adjacency or --format edgelist",
                                                  sign));
  };
  if (framed && signs.distinct_rows && body.size() > 1 && !is_number(body[0].cell(0)) &&
      4 * signs.blanks >= body.size() * table.size)
    ask(fmt::format("each row has a label, such as {}, and then numbers with many zeros",
                    excerpt(body[0].cell(0))));
  if (square && !framed && (table.size > 2 || table.header) && signs.zero_diagonal)
    ask("the table is square, with zeros on its diagonal");
  return false;
}

}  // namespace crep_gpu::host
