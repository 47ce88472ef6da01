// Reads a table of nodes and their attributes.
#include <fmt/format.h>

#include <algorithm>

#include "crep_gpu/attributes.hpp"
#include "host/graph/layers.hpp"
#include "host/graph/plain_integer.hpp"
#include "host/io/bytes/encoding.hpp"
#include "host/io/bytes/unwrap.hpp"
#include "host/io/graphs/formats.hpp"
#include "host/io/tables/cells.hpp"
#include "host/io/tables/records.hpp"
#include "host/io/tables/table_head.hpp"
#include "host/runtime/entry.hpp"
#include "host/runtime/notes.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu {
namespace host {
namespace {

/// Every column, with its cells as they are typed.
std::vector<NodeAttribute> columns_in(const Document& document, const Labels& labels) {
  TableHead head = read_table_head(document, {.header = Header::kNo});
  if (head.rows.empty()) document.fail("it holds no rows; give a row for each node");
  // A header's first cell is no node, and some cell of it is no number.
  const std::vector<std::string>& first = head.rows[0].cells;
  if ((!labels.find(first[0]) && !is_number(first[0])) || !head.names.empty())
    head = read_table_head(document, {.header = Header::kYes});
  std::vector<NodeAttribute> columns(head.width);
  for (std::size_t c = 0; c < columns.size(); ++c)
    columns[c].name = c < head.names.size() ? head.names[c] : fmt::format("column {}", c + 1);
  RecordReader reader(document, head.body, head.delimiter);
  while (reader.seek()) {
    const char* const row = reader.rest().data();
    if (reader.rest().starts_with("# ")) {
      reader.skip_line();
      continue;
    }
    const std::vector<std::string_view>& cells = reader.read();
    if (std::ranges::all_of(cells, &std::string_view::empty)) continue;
    std::size_t filled = cells.size();
    while (cells[filled - 1].empty()) --filled;
    if (filled > head.width || (cells.size() < head.width && head.delimiter == kWhitespace))
      document.fail(row,
                    fmt::format("the row has {} cells where the first has {}; quote cells that "
                                "hold the delimiter, and write NA for a missing one",
                                cells.size(), head.width));
    for (std::size_t c = 0; c < columns.size(); ++c)
      columns[c].values.emplace_back(c < cells.size() ? cells[c] : "");
  }
  return columns;
}

/// Of columns that have equally many labels, the first that has a name. One without is an index.
std::size_t column_of_nodes(std::span<const NodeAttribute> columns, const Labels& labels) {
  std::size_t best = 0;
  double most = -1.0;
  for (std::size_t c = 0; c < columns.size(); ++c) {
    std::vector<bool> met(labels.size());
    for (const std::string& cell : columns[c].values) {
      if (const auto i = labels.find(cell)) met[*i] = true;
    }
    const bool named =
        listed(" node id name label vertex nodeid node_id ", lower_case(columns[c].name));
    const double score =
        (double(std::ranges::count(met, true)) + 0.5) * (named                     ? 4.0
                                                         : columns[c].name.empty() ? 0.5
                                                         : c == 0                  ? 2.0
                                                                                   : 1.0);
    if (score > most) std::tie(most, best) = std::pair(score, c);
  }
  return best;
}

/// Clears the missing values, and gives a column of numbers decimal points.
void tidy_values(NodeAttribute& attribute) {
  std::size_t numbers = 0, others = 0;
  std::string_view other;
  for (std::string& cell : attribute.values) {
    if (is_missing(cell)) {
      cell.clear();
    } else if (is_number(cell)) {
      ++numbers;
    } else {
      ++others, other = cell;
    }
  }
  if (others > 0 && numbers >= 9 * others)
    add_note(
        fmt::format("the attribute {} has text such as {} among its numbers, so each value is "
                    "a category; correct that to have them read as numbers",
                    excerpt(attribute.name), excerpt(other)));
  const auto is_grouped = [](const std::string& cell) { return looks_grouped(cell, ','); };
  const auto is_decimal = [&](const std::string& cell) {
    return cell.find(',') != std::string::npos && !is_grouped(cell);
  };
  const bool decimal = std::ranges::any_of(attribute.values, is_decimal);
  for (std::string& cell : attribute.values) {
    if (others == 0 && decimal) std::ranges::replace(cell, ',', '.');
    if (others == 0 && is_grouped(cell)) std::erase(cell, ',');
  }
}

void set_type(NodeAttribute& attribute) {
  tidy_values(attribute);
  bool whole = true, numbers = true;
  for (const std::string& cell : attribute.values) {
    if (cell.empty()) continue;
    const auto integer = plain_integer(cell);
    whole = whole && integer && std::abs(double(*integer)) < 0x1p31;
    // A code such as 007 is text.
    numbers =
        numbers && parse_number(cell) && (cell.size() < 2 || cell[0] != '0' || cell[1] == '.');
  }
  using Type = NodeAttribute::Type;
  attribute.type = whole ? Type::kInteger : numbers ? Type::kReal : Type::kText;
}

NodeTable table_from(std::vector<NodeAttribute> columns, const Document& document,
                     const Labels& labels, std::span<const std::string> wanted) {
  if (columns.empty()) document.fail("it has no columns; give the nodes and their attributes");
  if (columns[0].values.empty()) document.fail("it holds no rows; give a row for each node");
  const std::size_t nodes = column_of_nodes(columns, labels);
  NodeTable table{columns[nodes].values};
  std::vector<std::string> names;
  std::vector<std::size_t> chosen;
  for (std::size_t c = 0; c < columns.size(); ++c) {
    if (c == nodes || columns[c].name.empty()) continue;
    names.push_back(columns[c].name);
    if (wanted.empty()) chosen.push_back(c);
  }
  if (names.empty()) document.fail("it has no column beside the nodes; add their attributes");
  for (const std::string& name : wanted) {
    std::size_t c = std::ranges::find(columns, name, &NodeAttribute::name) - columns.begin();
    if (c == columns.size()) c = parse_count(name).value_or(0) - 1;
    if (c >= columns.size() || c == nodes)
      document.fail(fmt::format("--attributes names {}, which is none of its attributes; use {}",
                                excerpt(name), some_names(names)));
    if (std::ranges::count(chosen, c) == 0) chosen.push_back(c);
  }
  for (const std::size_t c : chosen) set_type(table.attributes.emplace_back(std::move(columns[c])));
  return table;
}

}  // namespace
}  // namespace host

NodeTable read_node_table(const std::filesystem::path& path, const Labels& labels,
                          std::span<const std::string> columns) {
  return host::entered(0, [&] {
    host::Unwrapped file = host::unwrap(host::load_bytes(path), host::display_name(path), {});
    if (host::detect_binary_format({file.name, file.bytes.view()}, {}) != nullptr)
      host::Document{file.name, {}}.fail("a table of nodes must be text; save the sheet as CSV");
    std::vector<std::string> notes;
    const host::Document document{file.name, host::decode_text(file.bytes, file.name, notes)};
    return host::table_from(host::columns_in(document, labels), document, labels, columns);
  });
}

NodeTable make_node_table(std::vector<NodeAttribute> all, const Labels& labels,
                          std::span<const std::string> columns) {
  return host::table_from(std::move(all), {"the table of nodes", {}}, labels, columns);
}

}  // namespace crep_gpu
