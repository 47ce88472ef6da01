// Reads a table of nodes and their attributes.
#include <fmt/format.h>

#include <algorithm>

#include "crep_gpu/attributes.hpp"
#include "host/graph/layers.hpp"
#include "host/graph/plain_integer.hpp"
#include "host/io/bytes/encoding.hpp"
#include "host/io/bytes/unwrap.hpp"
#include "host/io/graphs/formats.hpp"
#include "host/io/graphs/lookalikes.hpp"
#include "host/io/models/node_table.hpp"
#include "host/io/tables/cells.hpp"
#include "host/io/tables/column_names.hpp"
#include "host/io/tables/ids.hpp"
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
  const TableHead head = read_table_head(document, {}, {true, &labels});
  if (head.rows.empty()) document.fail("it holds no rows; give a row for each node");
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

/// The column's cells as labels. One that marks a missing value, and is no label, is empty.
std::vector<std::string> as_labels(const Document& document, std::vector<std::string> cells,
                                   const Labels& labels) {
  for (std::string& cell : cells) {
    if (labels.contains(cell)) continue;
    if (labels.all_integers()) cell = whole_id(document, cell).value_or(cell);
    if (is_missing(cell)) cell.clear();
  }
  return cells;
}

/// A measurement meets numbered nodes by chance. So numbers are ids only if their name says so, or
/// if they never repeat and nearly all are nodes.
std::size_t column_of_nodes(const Document& document, std::span<const NodeAttribute> columns,
                            const Labels& labels) {
  std::optional<std::size_t> best;
  double most = 0.0;
  std::vector<std::string> names;
  for (std::size_t c = 0; c < columns.size(); ++c) {
    const auto& [name, type, cells] = columns[c];
    names.push_back(name);
    std::vector<bool> met(labels.size());
    std::size_t matches = 0, numbers = 0;
    for (const std::string& cell : cells) {
      auto i = labels.find(cell, NodeSide::kSource);
      if (const double value = parse_number(cell).value_or(NAN);
          !i && is_float_id(cell) && std::abs(value) < 0x1p63)
        i = labels.find(std::to_string(std::int64_t(value)), NodeSide::kSource);
      if (i) met[*i] = true, ++matches, numbers += is_number(cell) ? 1 : 0;
    }
    const auto distinct = double(std::ranges::count(met, true));
    const bool is_named = names_a_key(name);
    const auto [fewer, more] = std::minmax({cells.size(), labels.size()});
    const bool may_be_chance =
        2 * numbers > matches && !is_named &&
        (distinct < 0.9 * double(matches) || distinct < 0.9 * double(c == 0 ? fewer : more) ||
         has_word(name, " age year years score rank degree count size income weight height "));
    // A column without a name may be an index.
    const double score = (distinct + (is_named ? 0.5 : 0.0)) * (is_named       ? 4.0
                                                                : name.empty() ? 0.5
                                                                : c == 0       ? 2.0
                                                                               : 1.0);
    if (!may_be_chance && score > most) most = score, best = c;
  }
  if (best) return *best;
  document.fail(
      fmt::format("none of its columns ({}) holds the graph's labels, such as {}; label the nodes "
                  "alike in both, or name their column with --node-id",
                  some_of(names), excerpt(labels.size() > 0 ? labels[0] : "")));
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
  if (attribute.type != Type::kText) return;
  if (const std::string note = lookalikes_note(Labels::sorted(attribute.values), "values");
      !note.empty())
    add_note(note);
}

NodeTable table_from(std::vector<NodeAttribute> columns, const Document& document,
                     const Labels& labels, std::span<const std::string> wanted,
                     const std::string& key) {
  if (columns.empty()) document.fail("it has no columns; give the nodes and their attributes");
  if (columns[0].values.empty()) document.fail("it holds no rows; give a row for each node");
  TableHead head{.width = columns.size()};
  for (const NodeAttribute& column : columns) head.names.push_back(column.name);
  const std::size_t nodes = key.empty() ? column_of_nodes(document, columns, labels)
                                        : find_column(document, head, "--node-id", key);
  const std::vector<std::string> ids = as_labels(document, columns[nodes].values, labels);
  NodeTable table{
      ids,
      {},
      head.names[nodes].starts_with("column ") ? head.names[nodes] : describe_column(head, nodes)};
  if (const std::size_t gaps = std::erase(table.nodes, ""); gaps > 0) {
    add_note(fmt::format("{} rows of the table of nodes lack an id, and were passed over", gaps));
    for (NodeAttribute& column : columns) {
      std::vector<std::string> cells = std::exchange(column.values, {});
      for (std::size_t row = 0; row < std::min(ids.size(), cells.size()); ++row) {
        if (!ids[row].empty()) column.values.push_back(std::move(cells[row]));
      }
    }
  }

  std::vector<std::string> names;
  std::vector<std::size_t> chosen;
  for (std::size_t c = 0; c < columns.size(); ++c) {
    if (labels.is_two_mode() && columns[c].name == "side") {
      for (const std::string& side : columns[c].values)
        table.sides.push_back(parse_side(document, side));
      continue;
    }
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

NodeTable parse_node_table(const Document& document, const Labels& labels,
                           std::span<const std::string> columns, const std::string& key) {
  return table_from(columns_in(document, labels), document, labels, columns, key);
}

}  // namespace host

NodeTable read_node_table(const std::filesystem::path& path, const Labels& labels,
                          std::span<const std::string> columns, const NodeTableOptions& options) {
  return host::entered(0, [&] {
    host::Unwrapped file = host::unwrap(host::load_bytes(path), host::display_name(path), {});
    if (host::detect_binary_format({file.name, file.bytes.view()}, {}) != nullptr)
      host::Document{file.name, {}}.fail("a table of nodes must be text; save the sheet as CSV");
    return host::parse_node_table(
        {file.name, host::decode_text(file.bytes, file.name, options.encoding)}, labels, columns,
        options.node_id);
  });
}

NodeTable make_node_table(std::vector<NodeAttribute> all, const Labels& labels,
                          std::span<const std::string> columns, const NodeTableOptions& options) {
  return host::table_from(std::move(all), {"the table of nodes", {}}, labels, columns,
                          options.node_id);
}

}  // namespace crep_gpu
