// Reads an adjacency matrix saved as a table. Rows are sources, and columns are targets.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/graph/sides.hpp"
#include "host/io/graphs/formats.hpp"
#include "host/io/graphs/matrix_table.hpp"
#include "host/io/tables/cells.hpp"
#include "host/io/tables/column_names.hpp"
#include "host/io/tables/records.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu::host {
namespace {

/// The rows of a matrix, or its columns.
struct Axis {
  std::size_t size = 0;
  /// Empty if it has none.
  std::vector<std::string> labels{};

  std::size_t end(bool last) const { return last ? size - 1 : 0; }
  std::string_view label(bool last) const {
    return labels.empty() ? std::string_view() : labels[end(last)];
  }
};

class MatrixParser {
 public:
  MatrixParser(const Document& document, const ReadOptions& options)
      : document_(document), options_(options), table_(document, options) {
    if (table_.size == 0 || (table_.header && table_.rows[0].cells.size() < table_.size))
      document.fail("it is not a square table; check --format");
    columns_ = {table_.size, table_.header ? table_.column_labels() : std::vector<std::string>()};
    find_remarks();
    std::vector<std::string_view> sample;
    for (const SampleRow& row : table_.body())
      sample.insert(sample.end(), row.cells.begin() + (table_.row_labels ? 1 : 0), row.cells.end());
    numbers_ = NumberStyle(sample, table_.delimiter, options.decimal);
    ticked_ = std::ranges::none_of(
        sample, [](std::string_view cell) { return parse_decimal(cell).value_or(0.0) != 0.0; });
  }

  ParsedGraph parse() && {
    read_rows();
    for (std::size_t j = remarks_.size(); j-- > 0;) {
      if (!remarks_[j]) continue;
      graph_.notes.push_back(
          fmt::format("the column {} holds text and has no row, so it was left out",
                      excerpt(columns_.labels[j])));
      drop_line(j, columns_, edges_.targets);
    }
    graph_.transposed = columns_send();
    // Totals stand last or first, and may have been totalled again.
    if (drop_totals(true) || drop_totals(false)) drop_totals(true);
    graph_.labels = match_axes();
    if (ignores_weights(options_)) {
      const auto negative = std::ranges::count_if(edges_.weights, [](double w) { return w < 0.0; });
      if (negative > 0)
        graph_.notes.push_back(
            fmt::format("{} entries are negative, and count as edges like the rest", negative));
      edges_.weights.clear();
    }
    if (missing_ > 0)
      graph_.notes.push_back(
          fmt::format("{} entries off the diagonal are missing, and are no edges", missing_));
    graph_.notes.push_back(fmt::format(
        "it was read as a {} x {} adjacency matrix, whose {} are the sources{}", rows_.size,
        columns_.size, graph_.transposed || options_.transpose ? "columns" : "rows",
        graph_.transposed ? ", as its corner says" : ""));
    graph_.chunks.push_back(std::move(edges_));
    return std::move(graph_);
  }

 private:
  /// The columns of words that no row is named after, such as `notes`.
  void find_remarks() {
    const auto rows = table_.body();
    remarks_.resize(table_.size);
    for (std::size_t j = 0; table_.header && table_.row_labels && j < table_.size; ++j) {
      const auto is_word = [&](const SampleRow& row) {
        const std::string_view cell = row.cell(j + 1);
        return !is_missing(cell) && !is_number(cell) && !parse_logical(cell) &&
               !listed(" x X ✓ ", cell) && !NumberStyle().is_doubtful(cell);
      };
      remarks_[j] =
          std::ranges::any_of(rows, is_word) &&
          std::ranges::none_of(rows, [&](const SampleRow& row) {
            return is_number(row.cell(j + 1)) || is_same_label(row.cell(0), columns_.labels[j]);
          });
    }
  }

  /// Whether the corner reads like `to/from`, or `columns are sources`.
  bool columns_send() const {
    if (!table_.header || !table_.row_labels || table_.rows[0].cells.size() == table_.size)
      return false;
    // The first axis that it names goes with the first end that it names.
    std::optional<bool> column_first, source_first;
    std::size_t ends = 0;
    for (std::string word : name_words(table_.rows[0].cell(0))) {
      if (word.ends_with('s')) word.pop_back();
      const bool source = role_of(word) == NameHint::kSource || word == "send";
      if (!column_first && listed(" row column col ", word)) column_first = word != "row";
      if (!source && role_of(word) != NameHint::kTarget && word != "receive") continue;
      if (ends++ == 0) source_first = source;
    }
    return column_first ? column_first == source_first : ends == 2 && source_first == false;
  }

  void read_rows() {
    const char* const start = table_.header ? table_.rows[0].end : table_.rows[0].begin;
    const std::size_t first = table_.row_labels ? 1 : 0;
    RecordReader reader(document_, document_.text.substr(start - document_.text.data()),
                        table_.delimiter);
    while (reader.seek()) {
      const char* const row = reader.rest().data();
      if (is_comment_mark(*row) &&
          (!table_.row_labels || reader.rest().substr(1).starts_with(' '))) {
        reader.skip_line();
        continue;
      }
      const auto& cells = reader.read();
      if (std::ranges::all_of(cells, &std::string_view::empty)) continue;
      if (cells.size() != first + table_.size + table_.spare ||
          (table_.spare > 0 && !cells.back().empty())) {
        document_.fail(row, fmt::format("row {} has {} entries, in a matrix of {} columns; "
                                        "complete it, or use --format edgelist",
                                        rows_.size + 1, cells.size() - first, table_.size));
      }
      if (table_.row_labels) rows_.labels.emplace_back(cells[0]);
      for (std::size_t j = 0; j < table_.size; ++j) {
        const std::string_view cell = cells[first + j];
        if (cell.empty() || cell == "0" || remarks_[j]) continue;
        if (const double weight = entry(row, cell, j); weight != 0.0)
          edges_.add(NodeId(rows_.size), NodeId(j), weight);
      }
      ++rows_.size;
    }
  }

  bool is_diagonal(std::size_t j) const {
    if (rows_.labels.empty() || columns_.labels.empty() || table_.has_stock_names())
      return j == rows_.size;
    return is_same_label(rows_.labels.back(), columns_.labels[j]);
  }

  double entry(const char* row, std::string_view cell, std::size_t j) {
    if (numbers_.is_doubtful(cell) && !ignores_weights(options_))
      document_.fail(row, fmt::format("weight {} {}", excerpt(cell), NumberStyle::kDoubt));
    const auto value = numbers_.parse(cell);
    if (value && std::isfinite(*value) && (*value >= 0.0 || ignores_weights(options_)))
      return *value;
    // Surveys put all sorts of marks there, and a loop is dropped anyway.
    if (is_diagonal(j)) return 0.0;
    if (const auto tie = parse_logical(cell)) return double(*tie);
    if (ticked_ && listed(" x X ✓ ", cell)) return 1.0;
    if (!is_missing(cell)) return read_entry(document_, row, cell, !ignores_weights(options_));
    ++missing_;
    return 0.0;
  }

  /// Whether the last line of `axis`, or its first, holds the sums of its others. `along` and
  /// `across` give each entry's place on it and on the other axis.
  bool is_total(bool last, const Axis& axis, const Axis& other, const std::vector<NodeId>& along,
                const std::vector<NodeId>& across) const {
    if (axis.size < 3 || other.size < 2) return false;
    std::vector<double> sums(other.size), totals(other.size);
    for (std::size_t e = 0; e < along.size(); ++e)
      (along[e] == axis.end(last) ? totals : sums)[across[e]] += edges_.weights[e];
    // Sums under such a name may have been taken before the entries were rounded or withheld.
    const bool named = has_word(axis.label(last), " total totals sum all ");
    std::size_t agreeing = 0;
    for (std::size_t o = 0; o < other.size; ++o) {
      // The corner may be left empty.
      if (o == other.end(last) && totals[o] == 0.0) continue;
      const double miss = std::abs(totals[o] - sums[o]);
      if (miss > 1e-6 * std::abs(sums[o]) && !(named && totals[o] >= 0.95 * sums[o])) return false;
      agreeing += sums[o] != 0.0 ? 1 : 0;
    }
    // A hub that is tied once to each other node looks like their total, if they have one tie each.
    return agreeing >= 2 &&
           (named || totals[other.end(last)] > 0.0 || std::ranges::max(totals) > 1.0);
  }

  /// Returns whether there were any.
  bool drop_totals(bool last) {
    const bool column = is_total(last, columns_, rows_, edges_.targets, edges_.sources);
    const bool row = is_total(last, rows_, columns_, edges_.sources, edges_.targets);
    // A node has both a row and a column, so one of the two alone proves nothing.
    const bool one_node =
        rows_.size == columns_.size &&
        (rows_.labels.empty() || columns_.labels.empty() ||
         is_same_label(rows_.label(last), columns_.label(last)) || table_.has_stock_names());
    if (one_node && !(row && column)) return false;
    const auto drop = [&](Axis& axis, std::vector<NodeId>& along, std::string_view what) {
      drop_line(axis.end(last), axis, along);
      graph_.notes.push_back(
          fmt::format("the {} {} holds totals, and was left out", last ? "last" : "first", what));
    };
    if (column) drop(columns_, edges_.targets, "column");
    if (row) drop(rows_, edges_.sources, "row");
    return row || column;
  }

  void drop_line(std::size_t line, Axis& axis, std::vector<NodeId>& along) {
    --axis.size;
    if (!axis.labels.empty()) axis.labels.erase(axis.labels.begin() + std::ptrdiff_t(line));
    EdgeChunk kept;
    for (std::size_t e = 0; e < along.size(); ++e) {
      if (along[e] == line) continue;
      along[e] -= along[e] > line ? 1 : 0;
      kept.add(edges_.sources[e], edges_.targets[e], edges_.weights[e]);
    }
    edges_ = std::move(kept);
  }

  Labels match_axes() {
    const bool framed = table_.header && table_.row_labels;
    const std::size_t both = std::min(rows_.labels.size(), columns_.labels.size());
    const bool in_order =
        !framed || std::equal(rows_.labels.begin(), rows_.labels.begin() + std::ptrdiff_t(both),
                              columns_.labels.begin(), is_same_label);
    const bool stock = framed && table_.has_stock_names() && !parse_count(columns_.labels[0]);
    if (rows_.size == columns_.size && (in_order || stock)) {
      if (!table_.header && !table_.row_labels) return Labels::sequence(rows_.size);
      return checked_labels(document_,
                            std::move(table_.row_labels ? rows_.labels : columns_.labels));
    }
    if (!framed ||
        (in_order && rows_.size < columns_.size && options_.format != GraphFormat::kAdjacency)) {
      document_.fail(
          trim(document_.text).data() + trim(document_.text).size(),
          fmt::format(
              "the matrix ends after {} of the {} rows that its columns call for; {}", rows_.size,
              columns_.size,
              framed ? "fetch it again, or use --format adjacency if the other nodes send nothing"
                     : "make it square, label its rows and columns, or use --format edgelist"));
    }
    return match_by_label();
  }

  Labels match_by_label() {
    const Labels senders = checked_labels(document_, rows_.labels);
    const Labels receivers = checked_labels(document_, columns_.labels);
    std::vector<std::string> names = rows_.labels;
    std::vector<NodeId> positions;
    for (const std::string& column : columns_.labels) {
      auto position = senders.find(column);
      if (!position && column.starts_with('X') && parse_count(column.substr(1)))
        position = senders.find(column.substr(1));
      if (options_.bipartite == true) position.reset();
      positions.push_back(position.value_or(NodeId(names.size())));
      if (!position) names.push_back(column);
    }
    for (NodeId& target : edges_.targets) target = positions[target];
    const std::size_t shared = rows_.size + columns_.size - names.size();
    // A small table with numbered rows may be an edge list under pandas' index.
    const bool is_plain = rows_.size != columns_.size &&
                          (columns_.size > 4 || (columns_.size > 3 && !senders.all_integers()));
    if (shared == 0 && options_.format != GraphFormat::kAdjacency && options_.bipartite != true &&
        !is_plain) {
      document_.fail(table_.rows[0].begin,
                     fmt::format("the column {} has no row of that label, nor has any other; use "
                                 "--format adjacency if rows and columns are two kinds of node, or "
                                 "name an edge list's columns with --source and --target",
                                 excerpt(columns_.labels[0])));
    }
    if (shared == 0) return side_by_side(senders, receivers);
    if (shared < names.size()) {
      graph_.notes.push_back(fmt::format(
          "rows and columns meet by label; {} labels have only a row, and {} only a column",
          rows_.size - shared, columns_.size - shared));
    }
    return checked_labels(document_, std::move(names));
  }

  const Document& document_;
  const ReadOptions& options_;
  MatrixTable table_;
  NumberStyle numbers_;
  /// No entry is a number but 0, so a cross marks a tie.
  bool ticked_ = false;
  std::vector<bool> remarks_;
  Axis rows_, columns_;
  EdgeChunk edges_;
  std::size_t missing_ = 0;
  ParsedGraph graph_;
};

}  // namespace

ParsedGraph parse_adjacency(const Document& document, const ReadOptions& options) {
  return MatrixParser(document, options).parse();
}

}  // namespace crep_gpu::host
