#include "host/io/tables/columns.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <vector>

#include "host/io/tables/column_names.hpp"
#include "host/io/tables/records.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu::host {
namespace {

class Chooser {
 public:
  Chooser(const Document& document, const TableHead& head, const ReadOptions& options)
      : document_(document), head_(head), options_(options) {}

  Columns choose() {
    choose_ends();
    choose_weight();
    for (std::size_t c = 0; c < head_.names.size(); ++c) {
      if (!is_end(c) && lower_case(head_.names[c]) == "type") columns_.type = c;
    }
    columns_.integer_labels =
        all_rows(columns_.source, parse_count) && all_rows(columns_.target, parse_count);
    columns_.marked_labels = any_row(columns_.target, [](std::string_view cell) {
      return !cell.empty() && is_comment_mark(cell[0]);
    });
    columns_.decimal_comma =
        columns_.weight && any_row(*columns_.weight, [&](std::string_view cell) {
          return cell.find(',') != std::string_view::npos &&
                 (head_.delimiter == ';' || !looks_grouped(cell, ','));
        });
    columns_.description =
        fmt::format("source is {}, target is {}, {}", describe_column(head_, columns_.source),
                    describe_column(head_, columns_.target),
                    columns_.weight ? "weight is " + describe_column(head_, *columns_.weight)
                                    : "and each row counts as 1" + passed_over_);
    return columns_;
  }

 private:
  template <class Test>
  bool any_row(std::size_t column, const Test& test) const {
    return std::ranges::any_of(head_.rows,
                               [&](const SampleRow& row) { return bool(test(row.cell(column))); });
  }

  template <class Test>
  bool all_rows(std::size_t column, const Test& test) const {
    return !head_.rows.empty() &&
           !any_row(column, [&](std::string_view cell) { return !test(cell); });
  }

  bool holds_times(std::size_t column) const {
    const auto times = std::ranges::count_if(
        head_.rows, [&](const SampleRow& row) { return looks_like_time(row.cell(column)); });
    return 2 * std::size_t(times) > head_.rows.size();
  }

  ColumnRole role(std::size_t column) const {
    return head_.names.empty() ? ColumnRole::kUnknown : role_of(head_.names[column]);
  }

  [[noreturn]] void fail(std::string_view message) const {
    document_.fail(head_.rows.empty() ? head_.body.data() : head_.rows[0].begin, message);
  }

  /// The column that an option names or numbers.
  std::size_t lookup(std::string_view flag, const std::string& choice) const {
    if (const auto number = parse_count(choice); number && *number >= 1 && *number <= head_.width)
      return *number - 1;
    std::string known;
    for (const bool exact : {true, false}) {
      for (std::size_t c = 0; c < head_.names.size(); ++c) {
        if (exact ? head_.names[c] == choice : lower_case(head_.names[c]) == lower_case(choice))
          return c;
        if (exact && c < 12) known += excerpt(head_.names[c]) + ", ";
      }
    }
    document_.fail(fmt::format("{} {} is not a column; use {}a number from 1 to {}", flag,
                               excerpt(choice), known.empty() ? "" : known + "or ", head_.width));
  }

  /// The column named for this end. `source` beats `source_label`, and `from` beats `start`.
  std::optional<std::size_t> named(ColumnRole wanted) const {
    std::optional<std::size_t> best;
    const auto rank = [&](std::size_t c) {
      const std::string name = lower_case(head_.names[c]);
      return name == "start" || name == "end"                 ? 2
             : name.find_first_of("_ .") != std::string::npos ? 1
                                                              : 0;
    };
    for (std::size_t c = 0; c < head_.names.size(); ++c) {
      if (role(c) == wanted && (!best || rank(c) < rank(*best))) best = c;
    }
    return best;
  }

  /// Whether the first column counts the rows, as an index saved without a header does.
  bool counts_rows() const {
    constexpr std::size_t kEnoughRows = 6;
    if (head_.width < 3 || head_.rows.size() < kEnoughRows || head_.declared.konect) return false;
    const std::size_t first = head_.rows[0].cell(0) == "1" ? 1 : 0;
    std::size_t chained = 0;
    for (std::size_t r = 0; r < head_.rows.size(); ++r) {
      if (parse_count(head_.rows[r].cell(0)) != first + r) return false;
      chained += parse_count(head_.rows[r].cell(1)) == first + r + 1 ? 1 : 0;
    }
    // A path or a ring numbers its sources the same way.
    return chained + 1 < head_.rows.size() &&
           any_row(2, [&](std::string_view cell) { return cell != head_.rows[0].cell(2); });
  }

  void choose_ends() {
    auto source =
        options_.source.empty() ? named(ColumnRole::kSource) : lookup("--source", options_.source);
    auto target =
        options_.target.empty() ? named(ColumnRole::kTarget) : lookup("--target", options_.target);
    if (head_.names.empty() && !source && !target && options_.weight.empty() && counts_rows()) {
      fail(
          "column 1 counts the rows, so it may be an index or the source; use --source 2 --target "
          "3, or --source 1 --target 2");
    }
    // Ends without a name take the first free columns, past an index or a time.
    std::size_t next = 0;
    for (auto* end : {&source, &target}) {
      const auto passed = [&](std::size_t c) {
        const bool spare = !source && !target && c + 2 < head_.width;
        const bool index =
            c == 0 && role(c) == ColumnRole::kOther && !lower_case(head_.names[c]).ends_with("_id");
        return c == source || c == target ||
               (c < head_.width && spare &&
                (index || role(c) == ColumnRole::kTime || role(c) == ColumnRole::kWeight));
      };
      while (next < head_.width && passed(next)) ++next;
      if (!*end) *end = next++;
    }
    columns_.source = *source;
    columns_.target = *target;
    if (*source == *target)
      document_.fail("the source and the target are the same column; check --source and --target");
    if (head_.names.empty() && options_.source.empty() && holds_times(0) && !holds_times(1) &&
        head_.width > 2) {
      fail(
          "column 1 looks like a time; use --source 2 --target 3, or --source 1 --target 2 if it "
          "holds ids");
    }
  }

  bool is_end(std::size_t column) const {
    return column == columns_.source || column == columns_.target;
  }

  void choose_weight() {
    if (options_.binary && options_.weight.empty()) return;
    if (options_.weight == "none") return;
    if (!options_.weight.empty()) {
      columns_.weight = lookup("--weight", options_.weight);
      if (is_end(*columns_.weight))
        document_.fail("--weight names the source or the target; pick another column");
    } else if (head_.names.empty() && head_.width > 2 &&
               all_rows(2, [](std::string_view cell) { return cell.starts_with('{'); })) {
      columns_.weight = 2;
      columns_.attributes = true;
    } else {
      columns_.weight = guess_weight();
    }
  }

  std::optional<std::size_t> only_one(const std::vector<std::size_t>& candidates) const {
    if (candidates.size() > 1) {
      fail(fmt::format(
          "{} and {} could each be the weight, as in a multilayer file; pick one with --weight, or "
          "use --weight none",
          describe_column(head_, candidates[0]), describe_column(head_, candidates[1])));
    }
    return candidates.empty() ? std::nullopt : std::optional(candidates[0]);
  }

  std::optional<std::size_t> guess_weight() {
    const auto in_use = [&](std::size_t c) {
      return head_.rows.empty() || any_row(c, [](std::string_view cell) { return !cell.empty(); });
    };
    std::vector<std::size_t> weights;
    std::vector<std::size_t> quantities;
    std::vector<std::size_t> numeric;
    std::optional<std::size_t> third;
    for (std::size_t c = 0; c < head_.width; ++c) {
      const ColumnRole kind = role(c);
      if (is_end(c) || (c < columns_.source && c < columns_.target &&
                        (head_.names.empty() || kind == ColumnRole::kOther)))
        continue;
      if (!third) third = c;
      if (kind == ColumnRole::kWeight && in_use(c)) weights.push_back(c);
      if (!any_row(c, parse_decimal)) continue;
      if (kind == ColumnRole::kQuantity || kind == ColumnRole::kLayer) quantities.push_back(c);
      if (kind == ColumnRole::kUnknown && (c == third || !holds_times(c))) numeric.push_back(c);
    }
    for (const std::size_t c : weights) {
      if (lower_case(head_.names[c]) == "weight" &&
          std::ranges::count(head_.names, head_.names[c]) == 1)
        return c;
    }
    if (!weights.empty()) return only_one(weights);
    if (!quantities.empty()) return only_one(quantities);
    if (!third) return std::nullopt;
    if (numeric.empty() || numeric[0] != *third) {
      passed_over_ =
          fmt::format(" ({} {})", describe_column(head_, *third),
                      role(*third) == ColumnRole::kTime ? "is a time" : "is not a weight");
      return std::nullopt;
    }
    if (head_.declared.konect) return third;
    if (holds_times(*third)) {
      fail(fmt::format(
          "{} holds {}, which looks like a time; use --weight none if it is one, or --weight {} if "
          "it is the weight",
          describe_column(head_, *third), excerpt(head_.rows[0].cell(*third)), *third + 1));
    }
    return only_one(numeric);
  }

  const Document& document_;
  const TableHead& head_;
  const ReadOptions& options_;
  Columns columns_;
  std::string passed_over_;
};

}  // namespace

std::string describe_column(const TableHead& head, std::size_t column) {
  if (column >= head.names.size()) return fmt::format("column {}", column + 1);
  return fmt::format("column {} ({})", column + 1, excerpt(head.names[column]));
}

Columns choose_columns(const Document& document, const TableHead& head,
                       const ReadOptions& options) {
  return Chooser(document, head, options).choose();
}

}  // namespace crep_gpu::host

crep_gpu::EdgeColumns crep_gpu::choose_columns(const std::vector<std::string>& names,
                                               const std::vector<std::vector<std::string>>& rows,
                                               const ReadOptions& options) {
  const host::Document table{"the table", {}};
  host::TableHead head;
  head.delimiter = ',';
  head.names = names;
  head.width = names.empty() && !rows.empty() ? rows[0].size() : names.size();
  if (head.width < 2)
    table.fail("it has under two columns; give a source and a target in each row");
  for (std::size_t r = 0; r < std::min(rows.size(), kSampledRows); ++r)
    head.rows.push_back({nullptr, nullptr, rows[r]});
  return static_cast<EdgeColumns>(host::choose_columns(table, head, options));
}
