// Reads a table that is in memory as columns, by the rules for its file.
#include <fmt/format.h>

#include <cmath>

#include "base/arithmetic.hpp"
#include "crep_gpu/error.hpp"
#include "host/io/graphs/edge_rows.hpp"
#include "host/io/graphs/read_graph.hpp"
#include "host/io/tables/csv.hpp"
#include "host/runtime/entry.hpp"

namespace crep_gpu {
namespace host {
namespace {

constexpr std::string_view kTableName = "the table";

TableHead head_of_rows(const std::vector<std::string>& names,
                       std::vector<std::vector<std::string>> rows, std::size_t width) {
  TableHead head{.delimiter = ',', .names = names, .width = width};
  for (std::size_t r = 0; r < rows.size(); ++r)
    (r < kSampledRows ? head.rows : head.further).push_back({nullptr, nullptr, std::move(rows[r])});
  return head;
}

class ColumnReader {
 public:
  ColumnReader(std::span<const TableColumn> columns, ReadOptions options)
      : columns_(columns), options_(std::move(options)) {
    if (columns.size() < 2)
      table_.fail("it has under two columns; give a source and a target in each row");
    const auto size = [](const TableColumn& c) {
      return c.integers.size() + c.reals.size() + c.codes.size();
    };
    rows_ = size(columns[0]);
    for (const TableColumn& c : columns) {
      if (size(c) != rows_ ||
          std::max({c.integers.size(), c.reals.size(), c.codes.size()}) != rows_ ||
          std::ranges::any_of(c.codes,
                              [&](std::int64_t code) { return code >= std::ssize(c.texts); }))
        table_.fail(
            fmt::format("its column {} is not of {} cells like the first; give each row one",
                        excerpt(c.name), rows_));
    }
    if (options_.header == Header::kAuto)
      options_.header = std::ranges::all_of(columns, &std::string::empty, &TableColumn::name)
                            ? Header::kNo
                            : Header::kYes;
    check_parts(options_);
    table_.is_signed = options_.is_signed;
    options_.comments = Comments::kNone;
    options_.delimiter = ',';
  }

  Graph read(ReadReport& report) const {
    const std::string top = as_text(kSampledRows);
    const Format& format = options_.format == GraphFormat::kAuto
                               ? detect_table_format({table_.name, top}, options_)
                               : format_of(options_.format);
    report = {format.id};
    // The readers of matrices and adjacency lists take rows of text.
    return finish_graph(
        format.id == GraphFormat::kEdgeList
            ? edge_list()
            : format.parse({table_.name, as_text(rows_), {}, table_.is_signed}, options_),
        table_, options_, report);
  }

 private:
  /// It lasts as long as `scratch` does.
  std::string_view cell(std::size_t c, std::size_t row, std::string& scratch) const {
    const TableColumn& column = columns_[c];
    if (!column.codes.empty())
      return column.codes[row] < 0 ? std::string_view() : column.texts[column.codes[row]];
    scratch.clear();
    if (column.reals.empty()) {
      fmt::format_to(std::back_inserter(scratch), "{}", column.integers[row]);
    } else if (const double x = column.reals[row]; std::abs(x) < 0x1p53 && x == std::floor(x)) {
      fmt::format_to(std::back_inserter(scratch), "{}", std::int64_t(x));
    } else if (x == std::floor(x)) {
      // It may have been rounded, and as an id it is refused in this spelling.
      fmt::format_to(std::back_inserter(scratch), "{:.17e}", x);
    } else if (!std::isnan(x)) {
      fmt::format_to(std::back_inserter(scratch), "{}", x);
    }
    return scratch;
  }

  std::string as_text(std::size_t rows) const {
    std::string text, scratch;
    const auto add = [&](std::size_t c, std::string_view value) {
      text += value.find_first_of(",\"\r\n") != std::string_view::npos ? in_quotes(value)
                                                                       : std::string(value);
      text += c + 1 < columns_.size() ? ',' : '\n';
    };
    for (std::size_t c = 0; options_.header == Header::kYes && c < columns_.size(); ++c)
      add(c, columns_[c].name);
    for (std::size_t row = 0; row < std::min(rows, rows_); ++row) {
      for (std::size_t c = 0; c < columns_.size(); ++c) add(c, cell(c, row, scratch));
    }
    return text;
  }

  /// The cell, if it is a small integer, which is its own token.
  std::optional<NodeId> small_integer(std::size_t c, std::size_t row) const {
    constexpr std::int64_t kLimit = 1'000'000'000;
    const auto cells = columns_[c].integers;
    if (cells.empty() || cells[row] < 0 || cells[row] >= kLimit) return std::nullopt;
    return NodeId(cells[row]);
  }

  /// Adds a row of plain numbers without making text of it, and returns whether it was one.
  bool add_numbers(const Layout& layout, std::size_t row, RowSink& sink) const {
    const auto i = small_integer(layout.source, row);
    const auto j = small_integer(layout.target, row);
    if (!i || !j || layout.unread || layout.type || layout.layer || layout.time) return false;
    if (layout.weight) {
      const TableColumn& column = columns_[*layout.weight];
      if (!column.codes.empty()) return false;
      const double weight = column.reals.empty() ? double(column.integers[row]) : column.reals[row];
      if (table_.weight_fault(weight) != nullptr) return false;
      sink.edges.weights.push_back(weight);
    }
    sink.edges.add(*i, *j);
    ++sink.counts.rows;
    return true;
  }

  ParsedGraph edge_list() const {
    constexpr std::size_t kPartRows = std::size_t{1} << 18;
    std::vector<std::string> names;
    for (const TableColumn& column : columns_) {
      if (options_.header == Header::kYes) names.push_back(column.name);
    }
    std::vector<std::vector<std::string>> sample;
    std::string text;
    for (std::size_t row = 0; row < rows_;
         row += row < kSampledRows ? 1 : 1 + rows_ / (3 * kSampledRows)) {
      auto& cells = sample.emplace_back();
      for (std::size_t c = 0; c < columns_.size(); ++c) cells.emplace_back(cell(c, row, text));
    }
    const TableHead head = head_of_rows(names, std::move(sample), columns_.size());
    const Layout layout = guess_layout(table_, head, options_);
    const auto give = [&](std::size_t part, const RowParser& parser, RowSink& sink) {
      std::vector<std::string> scratch(columns_.size());
      std::vector<std::string_view> fields(columns_.size());
      for (std::size_t row = part * kPartRows; row < std::min(rows_, (part + 1) * kPartRows);
           ++row) {
        if (add_numbers(layout, row, sink)) continue;
        for (const auto c : {{layout.source},
                             {layout.target},
                             layout.weight,
                             layout.unread,
                             layout.type,
                             layout.layer,
                             layout.time}) {
          if (c) fields[*c] = cell(*c, row, scratch[*c]);
        }
        try {
          parser.add_row(nullptr, fields, sink);
        } catch (const InputError& error) {
          throw InputError(
              fmt::format("{}, row {}{}", kTableName, row + 1, error.what() + kTableName.size()));
        }
      }
    };
    return read_edge_rows(table_, head, layout, options_, [&](const TakeRows& take) {
      take(table_, divide_up(rows_, kPartRows), give);
    });
  }

  Document table_{std::string(kTableName), {}};
  std::span<const TableColumn> columns_;
  ReadOptions options_;
  std::size_t rows_ = 0;
};

}  // namespace
}  // namespace host

Graph read_columns(std::span<const TableColumn> columns, const ReadOptions& options,
                   ReadReport* report) {
  return host::entered(options.threads, [&] {
    ReadReport unused;
    return host::ColumnReader(columns, options).read(report != nullptr ? *report : unused);
  });
}

}  // namespace crep_gpu
