#include "host/io/tables/ends.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "host/io/tables/cells.hpp"
#include "host/io/tables/column_names.hpp"
#include "host/io/tables/profile.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu::host {
namespace {

ColumnRole role_in(const TableHead& head, std::size_t column) {
  return column < head.names.size() ? role_of(head.names[column]) : ColumnRole::kUnknown;
}

/// The column named for this end. `source` beats `source_label`, and `from` beats `start`.
std::optional<std::size_t> named_end(const TableHead& head, ColumnRole wanted) {
  const auto rank = [&](std::size_t c) {
    const std::string name = lower_case(head.names[c]);
    if (name == "start" || name == "end") return 2;
    return name.find_first_of("_ .") != std::string::npos ? 1 : 0;
  };
  std::optional<std::size_t> best;
  for (std::size_t c = 0; c < head.names.size(); ++c) {
    if (role_in(head, c) != wanted || (best && rank(c) >= rank(*best))) continue;
    const ColumnProfile cells(head, c);
    const bool times =
        cells.mostly(looks_like_date) || (rank(c) == 2 && cells.mostly(looks_like_time));
    if (!times || head.width < 4) best = c;
  }
  return best;
}

/// Whether a column counts the rows, as an index does.
bool counts_rows(const TableHead& head, std::size_t column) {
  constexpr std::size_t kEnoughRows = 6;
  if (head.rows.size() < kEnoughRows) return false;
  const std::size_t first = head.rows[0].cell(column) == "1" ? 1 : 0;
  std::size_t chained = 0;
  for (std::size_t r = 0; r < head.rows.size(); ++r) {
    if (parse_count(head.rows[r].cell(column)) != first + r) return false;
    chained += parse_count(head.rows[r].cell(column + 1)) == first + r + 1 ? 1 : 0;
  }
  // A path or a ring numbers its sources the same way.
  return chained + 1 < head.rows.size();
}

/// The evidence for each pair of columns, against the pair that custom suggests.
class Scales {
 public:
  Scales(const TableHead& head, const ReadOptions& options, const Ends& usual)
      : head_(head), options_(options), usual_(usual) {
    constexpr std::size_t kMostColumns = 100;
    const std::size_t width =
        std::max({std::min(head.width, kMostColumns), usual.source + 1, usual.target + 1});
    for (std::size_t c = 0; c < width; ++c) columns_.emplace_back(head, c);
    objection_ = objection();
  }

  Ends choose(const Document& document) const {
    const std::vector<Reading> ranked = readings();
    const auto same = [&](std::size_t a, std::size_t b) {
      return columns_[a].is_twin(columns_[b]);
    };
    const Reading& best = ranked[0];
    const bool customary = !best.ends.inferred;
    const auto rival = std::find_if(ranked.begin() + 1, ranked.end(), [&](const Reading& other) {
      // The ends' attributes, such as their countries, share labels too, but fewer.
      const bool finer =
          !customary && !best.by_name && other.ends.inferred && other.shared > 0.5 &&
          columns_[other.ends.source].distinct() > columns_[best.ends.source].distinct();
      return (finer || other.score > best.score - kClearLead) && other.score > 0.0 &&
             !(other.ends.inferred && !customary && same(other.ends.source, best.ends.source) &&
               same(other.ends.target, best.ends.target));
    });
    // Only a header can show that the file's order is not the usual one, and numbers prove little.
    const bool proven =
        customary ||
        (!head_.names.empty() && (!objection_.empty() || !columns_[best.ends.source].is_numeric()));
    if (rival == ranked.end() && best.score >= kClearLead && proven) return best.ends;
    if (customary && !objection_.empty()) ask(document, after_first(), usual_);
    ask(document, best.ends, rival != ranked.end() ? rival->ends : usual_);
  }

 private:
  /// A reading must lead by this. A pair of text columns that shares all its labels scores 1.
  static constexpr double kClearLead = 0.2;
  static constexpr double kCustom = 0.45;
  /// Counts and scores share small numbers by chance.
  static constexpr double kNumbersWorth = 0.15;

  struct Reading {
    Ends ends;
    double score = 0.0;
    double shared = 0.0;
    bool by_name = false;
  };

  static bool is_fraction(std::string_view cell) {
    const auto value = parse_decimal(cell);
    return value && *value != std::floor(*value);
  }

  bool holds_dates(std::size_t c) const {
    return role_in(head_, c) == ColumnRole::kTime || columns_[c].mostly(looks_like_date);
  }

  bool holds_amounts(std::size_t c) const {
    const ColumnRole role = role_in(head_, c);
    return columns_[c].mostly(is_fraction) ||
           (columns_[c].is_numeric() &&
            (role == ColumnRole::kWeight || role == ColumnRole::kQuantity));
  }

  /// Why the usual columns cannot be the ends, or nothing.
  std::string objection() const {
    const std::size_t s = usual_.source;
    const std::size_t t = usual_.target;
    if (head_.names.empty() && options_.source.empty()) {
      if (options_.target.empty() && options_.weight.empty() && counts_rows(head_, 0) &&
          columns_[2].distinct() > 1)
        return "column 1 counts the rows, so it may be an index or the source";
      if (columns_[0].mostly(looks_like_time) && !columns_[1].mostly(looks_like_time))
        return "column 1 looks like a time";
    }
    if (columns_[s].sharing(columns_[t]) > 0.0) return {};
    for (const std::size_t c : {s, t}) {
      if ((c == s ? options_.source : options_.target).empty() && holds_dates(c))
        return describe_column(head_, c) + " looks like a time";
    }
    if (holds_amounts(s) != holds_amounts(t))
      return describe_column(head_, holds_amounts(s) ? s : t) + " looks like an amount";
    if (head_.width > 3 && columns_[s].distinct() > 1 &&
        2 * columns_[s].distinct() <= columns_[s].filled() && columns_[s].is_twin(columns_[t]))
      return fmt::format("columns {} and {} name one thing twice", s + 1, t + 1);
    return {};
  }

  Pairing pairing(std::size_t a, std::size_t b) const {
    return head_.names.empty() ? Pairing::kNone : pairing_of(head_.names[a], head_.names[b]);
  }

  Reading weigh_usual() const {
    if (!objection_.empty()) return {usual_};
    const ColumnProfile& source = columns_[usual_.source];
    // An index meets any column of small numbers.
    const double shared =
        counts_rows(head_, usual_.source) ? 0.0 : source.sharing(columns_[usual_.target]);
    const double no_accident = shared > 0.0 && !source.is_numeric() ? 0.6 : 0.0;
    const double named = pairing(usual_.source, usual_.target) != Pairing::kNone ? 2.0 : 0.0;
    return {usual_, kCustom + no_accident + named + std::min(2.0, 4.0 * shared), shared};
  }

  Reading weigh(std::size_t a, std::size_t b) const {
    const Pairing names = pairing(a, b);
    if (names == Pairing::kBackward || role_in(head_, a) == ColumnRole::kTarget ||
        role_in(head_, b) == ColumnRole::kSource ||
        (!options_.source.empty() && b == usual_.source) ||
        (!options_.target.empty() && a == usual_.target))
      std::swap(a, b);
    Reading reading{{a, b, true}};
    if ((!options_.source.empty() && a != usual_.source) ||
        (!options_.target.empty() && b != usual_.target))
      return reading;
    reading.shared = columns_[a].sharing(columns_[b]);
    reading.by_name = names == Pairing::kForward || names == Pairing::kBackward;
    const double worth = columns_[a].is_numeric() && objection_.empty() ? kNumbersWorth : 1.0;
    reading.score = worth * reading.shared * (names == Pairing::kNumbered ? 1.5 : 1.0);
    if (reading.by_name) reading.score += reading.shared > 0.0 ? 1.0 : 0.6;
    return reading;
  }

  /// The best comes first.
  std::vector<Reading> readings() const {
    std::vector<std::size_t> possible;
    for (std::size_t c = 0; c < columns_.size(); ++c) {
      const ColumnProfile& cells = columns_[c];
      const bool flag = cells.filled() > 4 ? cells.distinct() <= 2 : cells.distinct() < 2;
      if (!flag && !holds_dates(c) && !holds_amounts(c) && !cells.mostly(looks_like_time) &&
          !(c == 0 && counts_rows(head_, c)))
        possible.push_back(c);
    }
    std::vector<Reading> all{weigh_usual()};
    for (const std::size_t a : possible) {
      for (const std::size_t b : possible) {
        if (a < b && std::minmax(a, b) != std::minmax(usual_.source, usual_.target))
          all.push_back(weigh(a, b));
      }
    }
    std::ranges::stable_sort(all, std::greater(), &Reading::score);
    return all;
  }

  Ends after_first() const {
    return {(usual_.source + 1) % head_.width, (usual_.source + 2) % head_.width};
  }

  [[noreturn]] void ask(const Document& document, const Ends& first, const Ends& second) const {
    const auto offer = [&](const Ends& ends) {
      return fmt::format("--source {} --target {} ({} to {})", ends.source + 1, ends.target + 1,
                         excerpt(head_.rows[0].cell(ends.source)),
                         excerpt(head_.rows[0].cell(ends.target)));
    };
    document.fail(
        head_.rows[0].begin,
        fmt::format("{}; use {}, or {}, or name other columns",
                    objection_.empty() ? "several pairs of columns could be the ends of the edges"
                                       : objection_,
                    offer(first), offer(second)));
  }

  const TableHead& head_;
  const ReadOptions& options_;
  Ends usual_;
  std::vector<ColumnProfile> columns_;
  std::string objection_;
};

}  // namespace

std::size_t find_column(const Document& document, const TableHead& head, std::string_view flag,
                        const std::string& choice) {
  if (const auto number = parse_count(choice); number && *number >= 1 && *number <= head.width)
    return *number - 1;
  std::string known;
  for (const bool exact : {true, false}) {
    for (std::size_t c = 0; c < head.names.size(); ++c) {
      if (exact ? head.names[c] == choice : lower_case(head.names[c]) == lower_case(choice))
        return c;
      if (exact && c < 12) known += excerpt(head.names[c]) + ", ";
    }
  }
  document.fail(fmt::format("{} {} is not a column; use {}a number from 1 to {}", flag,
                            excerpt(choice), known.empty() ? "" : known + "or ", head.width));
}

Ends named_ends(const Document& document, const TableHead& head, const ReadOptions& options) {
  auto source = options.source.empty() ? named_end(head, ColumnRole::kSource)
                                       : find_column(document, head, "--source", options.source);
  auto target = options.target.empty() ? named_end(head, ColumnRole::kTarget)
                                       : find_column(document, head, "--target", options.target);
  // Ends without a name take the first free columns, past an index or a time.
  std::size_t next = 0;
  for (auto* end : {&source, &target}) {
    const auto passed = [&](std::size_t c) {
      const ColumnRole role = role_in(head, c);
      const bool spare = !source && !target && c + 2 < head.width;
      const bool index =
          c == 0 && role == ColumnRole::kOther && !lower_case(head.names[c]).ends_with("_id");
      return c == source || c == target ||
             (spare && (index || role == ColumnRole::kTime || role == ColumnRole::kWeight));
    };
    while (next < head.width && passed(next)) ++next;
    if (!*end) *end = next++;
  }
  if (source == target)
    document.fail("the source and the target are the same column; check --source and --target");
  return {source.value_or(0), target.value_or(1)};
}

Ends choose_ends(const Document& document, const TableHead& head, const ReadOptions& options) {
  const Ends usual = named_ends(document, head, options);
  const bool settled = (!options.source.empty() || named_end(head, ColumnRole::kSource)) &&
                       (!options.target.empty() || named_end(head, ColumnRole::kTarget));
  if (settled || head.width < 3 || head.rows.empty() || head.declared.konect) return usual;
  return Scales(head, options, usual).choose(document);
}

}  // namespace crep_gpu::host
