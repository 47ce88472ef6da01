#include "host/io/tables/columns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <vector>

#include <functional>
#include "crep_gpu/error.hpp"
#include "host/io/tables/cells.hpp"
#include "host/io/tables/column_names.hpp"
#include "host/io/tables/ends.hpp"
#include "host/io/tables/profile.hpp"
#include "host/io/tables/records.hpp"
#include "host/io/tables/target_lists.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu::host {
namespace {

class Chooser {
 public:
  Chooser(const Document& document, const TableHead& head, const ReadOptions& options,
          const Ends& ends)
      : document_(document), head_(head), options_(options), ends_(ends) {
    columns_.source = ends.source;
    columns_.target = ends.target;
    const ColumnProfile targets(head, ends.target);
    // A data frame saves ids as floats if one is missing.
    const auto is_id = [](std::string_view cell) {
      return parse_count(cell.ends_with(".0") ? cell.substr(0, cell.size() - 2) : cell);
    };
    columns_.integer_labels = ColumnProfile(head, ends.source).only(is_id) && targets.only(is_id);
    columns_.marked_labels =
        targets.count([](std::string_view cell) { return is_comment_mark(cell[0]); }) > 0;
  }

  Columns ends_only() const { return columns_; }

  Columns choose() {
    choose_weight();
    if (const auto c = columns_.weight ? columns_.weight : columns_.unread) {
      const ColumnProfile cells(head_, *c);
      columns_.logical = cells.only(parse_logical);
      columns_.numbers = NumberStyle(cells.cells(), head_.delimiter, options_.decimal);
    }
    for (std::size_t c = 0; c < head_.names.size(); ++c) {
      if (!is_end(c) && listed(" type typ tipo тип Тип 类型 ", lower_case(head_.names[c])))
        columns_.type = c;
    }
    columns_.split = choose_split(document_, head_, ends_, options_);
    columns_.description = fmt::format(
        "source is {}, target is {}, {}", describe_column(head_, columns_.source),
        describe_column(head_, columns_.target),
        !columns_.weight      ? "and each row counts as 1" + passed_over_
        : columns_.weight_key ? "weight is the key " + excerpt(*columns_.weight_key)
                              : "weight is " + describe_column(head_, *columns_.weight));
    return columns_;
  }

 private:
  template <class Test>
  bool any_row(std::size_t column, const Test& test) const {
    return std::ranges::any_of(head_.rows,
                               [&](const SampleRow& row) { return bool(test(row.cell(column))); });
  }

  bool holds_times(std::size_t column) const {
    return ColumnProfile(head_, column).mostly(looks_like_time);
  }
  std::string_view name(std::size_t column) const {
    return head_.names.empty() ? std::string_view() : head_.names[column];
  }
  ColumnRole role(std::size_t column) const {
    return head_.names.empty() ? ColumnRole::kUnknown : role_of(head_.names[column]);
  }
  bool is_end(std::size_t column) const { return column == ends_.source || column == ends_.target; }

  [[noreturn]] void fail(std::string_view message) const {
    document_.fail(head_.rows.empty() ? head_.body.data() : head_.rows[0].begin, message);
  }

  void choose_weight() {
    if (head_.names.empty() && head_.width > 2 && head_.rows[0].begin != nullptr &&
        !any_row(2, [](std::string_view cell) { return !cell.starts_with('{'); })) {
      columns_.weight_key = choose_key();
      if (!columns_.weight_key->empty()) columns_.weight = 2;
    } else if (options_.weight == "none") {
      return;
    } else if (!options_.weight.empty()) {
      columns_.weight = find_column(document_, head_, "--weight", options_.weight);
      if (is_end(*columns_.weight))
        document_.fail("--weight names the source or the target; pick another column");
    } else {
      (options_.binary ? columns_.unread : columns_.weight) = guess_weight();
    }
  }

  std::string choose_key() const {
    std::set<std::string> numeric;
    for (const SampleRow& row : head_.rows) {
      visit_dictionary({row.begin, row.end}, [&](std::string_view key, std::string_view value) {
        if (key == "weight" || key == options_.weight ||
            (is_number(value) && !looks_like_time(value)))
          numeric.emplace(key);
        return false;
      });
    }
    if (ignores_weights(options_)) return {};
    std::vector<std::string> keys(numeric.begin(), numeric.end());
    if (std::string key = choose_attribute(document_, keys, options_); !key.empty()) return key;
    std::erase_if(keys,
                  [](const std::string& key) { return role_of(key) != ColumnRole::kUnknown; });
    if (keys.empty()) return "weight";
    fail(fmt::format(
        "the edges have numbers under {}; use --weight {} if that is the weight, or --weight none",
        some_of(keys), excerpt(keys[0])));
  }

  /// With `--binary` nothing needs asking.
  std::optional<std::size_t> ask(std::string_view question) const {
    if (!options_.binary) fail(question);
    return std::nullopt;
  }

  std::optional<std::size_t> only_one(const std::vector<std::size_t>& candidates) const {
    if (candidates.size() == 1) return candidates[0];
    return ask(fmt::format(
        "{} and {} could each be the weight, as in a multilayer file; pick one with --weight, or "
        "use --weight none",
        describe_column(head_, candidates[0]), describe_column(head_, candidates[1])));
  }

  /// The columns besides the ends, by what they may be.
  struct Candidates {
    std::vector<std::size_t> weights, quantities, numeric, logical;
    /// Those that are not known to be something else.
    std::size_t unknown = 0;
    std::optional<std::size_t> third;
  };

  Candidates candidates() const {
    Candidates found;
    for (std::size_t c = 0; c < head_.width; ++c) {
      const ColumnRole kind = role(c);
      if (is_end(c) || (c < ends_.source && c < ends_.target &&
                        (head_.names.empty() || kind == ColumnRole::kOther)))
        continue;
      if (!found.third) found.third = c;
      if (kind == ColumnRole::kWeight &&
          (head_.rows.empty() || any_row(c, [](std::string_view cell) { return !cell.empty(); })))
        found.weights.push_back(c);
      if (kind == ColumnRole::kTime || kind == ColumnRole::kOther) continue;
      ++found.unknown;
      const ColumnProfile cells(head_, c);
      if (cells.only(parse_logical) && cells.distinct() > 1) found.logical.push_back(c);
      if (!any_row(c, [&](std::string_view cell) {
            return is_number(cell) || NumberStyle().is_doubtful(cell);
          }))
        continue;
      if (kind == ColumnRole::kQuantity || kind == ColumnRole::kLayer)
        found.quantities.push_back(c);
      if (kind == ColumnRole::kUnknown && (c == found.third || !holds_times(c)))
        found.numeric.push_back(c);
    }
    return found;
  }

  std::optional<std::size_t> guess_weight() {
    const Candidates found = candidates();
    for (const std::size_t c : found.weights) {
      if (lower_case(head_.names[c]) == "weight" &&
          std::ranges::count(head_.names, head_.names[c]) == 1)
        return c;
    }
    if (!found.weights.empty()) return only_one(found.weights);
    if (!found.quantities.empty()) return only_one(found.quantities);
    if (!found.third) return std::nullopt;
    const std::size_t third = *found.third;
    // By custom the weight is next to the ends, which says nothing where they lie deep in a wide
    // table.
    const bool customary = !ends_.inferred && (third > ends_.source || head_.width <= 4);
    if (!found.numeric.empty() && found.numeric[0] == third && customary) {
      if (head_.declared.konect) return third;
      if (!holds_times(third)) return only_one(found.numeric);
      return ask(fmt::format(
          "{} holds {}, which looks like a time; use --weight none if it is one, or --weight {} if "
          "it is the weight",
          describe_column(head_, third), excerpt(head_.rows[0].cell(third)), third + 1));
    }
    if (const auto column = unusual_weight(found)) return column;
    passed_over_ = fmt::format(" ({} {})", describe_column(head_, third),
                               role(third) == ColumnRole::kTime ? "is a time" : "is not a weight");
    return std::nullopt;
  }

  /// A column of ties, or the only column of numbers.
  std::optional<std::size_t> unusual_weight(Candidates found) const {
    for (const std::size_t c : found.logical) {
      if (has_word(name(c), " directed undirected mutual reciprocal reciprocated ")) continue;
      if (has_word(name(c),
                   " tie edge link linked connected friend friends knows value present exists ") ||
          (found.unknown == 1 && lists_dyads()))
        return c;
      if (found.unknown > 1) continue;
      return ask(
          fmt::format("{} is true or false; use --weight {} if it says which rows are ties, or "
                      "--weight none if they all are",
                      describe_column(head_, c), c + 1));
    }
    const auto named_as_amount = [&](std::size_t c) {
      return has_word(name(c), " value count amount total volume flow sum quantity qty ");
    };
    std::erase_if(found.numeric, [&](std::size_t c) {
      const ColumnProfile cells(head_, c);
      const bool serial = c == 0 && !named_as_amount(c) && cells.distinct() == cells.filled() &&
                          cells.only(parse_count);
      return serial || !cells.is_numeric() || cells.distinct() < 2 ||
             cells.mostly(looks_like_time) ||
             has_word(name(c), " id code no zip lat lng lon latitude longitude duration age ");
    });
    if (std::ranges::any_of(found.numeric, named_as_amount)) {
      if (found.unknown == 1) return found.numeric[0];
      std::erase_if(found.numeric, std::not_fn(named_as_amount));
    } else if (found.numeric.size() != 1) {
      return std::nullopt;
    }
    const std::size_t c = found.numeric[0];
    return ask(fmt::format(
        "{} holds numbers, such as {}; use --weight {} if they are the weights, or --weight none",
        describe_column(head_, c), excerpt(head_.rows[0].cell(c)), c + 1));
  }

  /// Whether most pairs of nodes have a row, and no pair two: then a column must say which are
  /// tied.
  bool lists_dyads() const {
    std::set<std::pair<std::string_view, std::string_view>> pairs;
    for (const SampleRow& row : head_.rows)
      pairs.emplace(row.cell(ends_.source), row.cell(ends_.target));
    std::set<std::string_view> sources;
    std::set<std::string_view> targets;
    for (const auto& [source, target] : pairs) {
      sources.insert(source);
      targets.insert(target);
    }
    return pairs.size() == head_.rows.size() &&
           4 * pairs.size() >= 3 * sources.size() * (targets.size() - 1);
  }

  const Document& document_;
  const TableHead& head_;
  const ReadOptions& options_;
  Ends ends_;
  Columns columns_;
  std::string passed_over_;
};

}  // namespace

Columns choose_columns(const Document& document, const TableHead& head,
                       const ReadOptions& options) {
  return Chooser(document, head, options, choose_ends(document, head, options)).choose();
}

Columns pair_columns(const Document& document, const TableHead& head, const ReadOptions& options) {
  return Chooser(document, head, options, named_ends(document, head, options)).ends_only();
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
  for (std::size_t r = 0; r < rows.size(); ++r)
    (r < kSampledRows ? head.rows : head.further).push_back({nullptr, nullptr, rows[r]});
  return static_cast<EdgeColumns>(host::choose_columns(table, head, options));
}
