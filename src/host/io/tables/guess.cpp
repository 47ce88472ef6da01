// Guesses an edge list's layout. Names and custom suggest a reading, the other readings compete
// with it, and doubts.hpp can rule any of them out. Where none clearly leads, the user is asked.
#include <fmt/format.h>

#include "base/order.hpp"
#include "host/io/tables/cells.hpp"
#include "host/io/tables/doubts.hpp"
#include "host/io/tables/layout.hpp"
#include "host/io/tables/records.hpp"
#include "host/io/tables/target_lists.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu::host {
namespace {

/// A pair of text columns that shares all its labels scores 1. A reading must lead by kClearLead.
constexpr double kClearLead = 0.2;
constexpr double kCustom = 0.45;
constexpr double kNumbersWorth = 0.15;

class Guesser {
 public:
  Guesser(const Document& document, const TableHead& head, const ReadOptions& options)
      : document_(document), head_(head), options_(options), sample_(head) {
    told_ = {named_end("--source", options.source, NameHint::kSource),
             named_end("--target", options.target, NameHint::kTarget)};
    if (!options.layer.empty()) layout_.layer = find_column("--layer", options.layer);
    if (!options.time.empty()) layout_.time = find_column("--time", options.time);
    for (Column& end : told_) end = end && is_taken(*end) ? Column() : end;
    take_first_free_columns();
  }

  Layout of_pairs() {
    layout_.source = ends_.source;
    layout_.target = ends_.target;
    // A data frame saves ids as floats if one is missing.
    const auto is_id = [](std::string_view cell) {
      return parse_count(cell.ends_with(".0") ? cell.substr(0, cell.size() - 2) : cell);
    };
    layout_.integer_labels = sample_[ends_.source].only(is_id) && sample_[ends_.target].only(is_id);
    layout_.marked_labels =
        sample_[ends_.target].any([](std::string_view cell) { return is_comment_mark(cell[0]); });
    return layout_;
  }

  Layout of_edges() {
    if (!(told_[0] && told_[1]) && !head_.rows.empty() && !head_.declared.konect) choose_ends();
    of_pairs();
    choose_weight();
    if (const auto c = layout_.weight ? layout_.weight : layout_.unread) {
      layout_.logical = sample_[*c].only(parse_logical);
      layout_.numbers = NumberStyle(sample_[*c].cells(), head_.delimiter, options_.decimal);
    }
    layout_.shown = {head_.delimiter, !head_.names.empty()};
    for (std::size_t c = 0; c < head_.width; ++c) {
      if (!is_end(c) && !is_taken(c) &&
          listed(" type typ tipo тип Тип 类型 ", lower_case(sample_.name(c))))
        layout_.type = c;
      layout_.shown.columns.push_back({std::string(sample_.name(c)), role_shown(c)});
    }
    layout_.split = choose_split(document_, sample_, ends_, options_);
    layout_.description =
        fmt::format("source is {}, target is {}, {}", sample_.describe(ends_.source),
                    sample_.describe(ends_.target),
                    !layout_.weight      ? "and each row counts as 1" + passed_over_
                    : layout_.weight_key ? "weight is the key " + excerpt(*layout_.weight_key)
                                         : "weight is " + sample_.describe(*layout_.weight)) +
        about_parts();
    return layout_;
  }

 private:
  using Column = std::optional<std::size_t>;

  struct Reading {
    Ends ends;
    Pairing names = Pairing::kNone;
    double shared = 0.0, score = 0.0;
  };

  /// How strongly a column claims to be the weight, from the weakest up.
  enum Claim { kNoClaim, kNumbers, kAmount, kTrueOrFalse, kNextToEnds, kQuantity, kNamed, kExact };

  [[noreturn]] void ask(std::string_view question) const {
    document_.fail(head_.rows.empty() ? head_.body.data() : head_.rows[0].begin, question);
  }
  bool is_end(std::size_t c) const { return c == ends_.source || c == ends_.target; }
  /// An option has given it a role that is neither an end nor the weight.
  bool is_taken(std::size_t c) const { return c == layout_.layer || c == layout_.time; }

  std::size_t find_column(std::string_view flag, const std::string& choice) const {
    if (const auto number = parse_count(choice); number && *number >= 1 && *number <= head_.width)
      return *number - 1;
    auto found = std::ranges::find(head_.names, choice);
    if (found == head_.names.end())
      found = std::ranges::find(head_.names, lower_case(choice), lower_case);
    if (found != head_.names.end()) return found - head_.names.begin();
    document_.fail(
        fmt::format("{} {} is not a column; use {}a number from 1 to {}", flag, excerpt(choice),
                    head_.names.empty() ? "" : some_of(head_.names) + ", or ", head_.width));
  }

  /// By its option, or by its name: `source` beats `source_label`, and `from` beats `start`.
  Column named_end(std::string_view flag, const std::string& choice, NameHint wanted) const {
    if (!choice.empty()) return find_column(flag, choice);
    const auto rank = [&](std::size_t c) {
      if (listed(" start end ", lower_case(head_.names[c]))) return 2;
      return head_.names[c].find_first_of("_ .") != std::string::npos ? 1 : 0;
    };
    Column best;
    for (std::size_t c = 0; c < head_.names.size(); ++c) {
      if (sample_.role(c) != wanted || (best && rank(c) >= rank(*best))) continue;
      const bool times = sample_[c].mostly(looks_like_date) ||
                         (rank(c) == 2 && sample_[c].mostly(looks_like_time));
      if (!times || head_.width < 4) best = c;
    }
    return best;
  }

  /// Ends without a name come first by custom, after an index or a time.
  void take_first_free_columns() {
    std::array<Column, 2> ends = told_;
    std::size_t next = 0;
    const auto passed = [&](std::size_t c) {
      const NameHint role = sample_.role(c);
      const bool index =
          c == 0 && role == NameHint::kOther && !lower_case(sample_.name(c)).ends_with("_id");
      return c == ends[0] || c == ends[1] || is_taken(c) ||
             (!ends[0] && !ends[1] &&
              c + (layout_.layer > c || layout_.time > c ? 3 : 2) < head_.width &&
              (index || role == NameHint::kTime || role == NameHint::kWeight));
    };
    for (Column& end : ends) {
      while (next < head_.width && passed(next)) ++next;
      if (!end) end = next++;
    }
    if (ends[0] == ends[1])
      document_.fail("the source and the target are the same column; check --source and --target");
    ends_ = {ends[0].value_or(0), ends[1].value_or(1)};
    if ((layout_.layer || layout_.time) && std::max(ends_.source, ends_.target) >= head_.width)
      document_.fail(fmt::format(
          "it lacks a source and a target beside the column that --{} names; check that",
          layout_.layer ? "layer" : "time"));
  }

  Reading reading_of(std::size_t a, std::size_t b) const {
    const Pairing names = pairing_of(sample_.name(a), sample_.name(b));
    if (names == Pairing::kBackward || a == told_[1] || b == told_[0]) std::swap(a, b);
    return {{a, b}, names, sample_[a].sharing(sample_[b])};
  }

  /// The other pairs that could be the ends.
  std::vector<Reading> rivals() const {
    constexpr std::size_t kMostColumns = 100;
    std::vector<std::size_t> possible;
    for (std::size_t c = 0; c < std::min(head_.width, kMostColumns); ++c) {
      const bool flag = sample_[c].distinct() < (sample_[c].filled() > 4 ? 3 : 2);
      if (!flag && !is_taken(c) && doubt_about_end(sample_, c).empty()) possible.push_back(c);
    }
    std::vector<Reading> all;
    for (const std::size_t a : possible) {
      for (const std::size_t b : possible) {
        if (a >= b || (is_end(a) && is_end(b))) continue;
        const Reading other = reading_of(a, b);
        if ((options_.source.empty() || other.ends.source == told_[0]) &&
            (options_.target.empty() || other.ends.target == told_[1]))
          all.push_back(other);
      }
    }
    return all;
  }

  void choose_ends() {
    std::vector<Reading> ranked = rivals();
    // Who names a weight or an end has looked at the first column, and at the one that they name.
    std::string doubt = doubt_about_ends(sample_, ends_);
    for (const auto& [choice, c] :
         {std::pair{options_.source, ends_.source},
          {options_.target, ends_.target},
          {counts_rows(sample_, 0) ? options_.target + options_.weight : "", 0}}) {
      if (!choice.empty() && doubt == doubt_about_end(sample_, c)) doubt.clear();
    }
    const bool impossible = !doubt.empty();
    for (std::size_t n = 0; n < ranked.size() && doubt.empty(); ++n)
      doubt = doubt_beside(sample_, ends_, ranked[n].ends);
    const auto is_directed = [](const Reading& r) {
      return r.names == Pairing::kForward || r.names == Pairing::kBackward;
    };
    for (Reading& r : ranked) {
      r.score = r.shared * (r.names == Pairing::kNumbered ? 1.5 : 1.0) *
                (sample_[r.ends.source].is_numeric() && doubt.empty() ? kNumbersWorth : 1.0);
      if (is_directed(r) || (r.names == Pairing::kNumbered && r.ends.source == ends_.source))
        r.score += r.shared > 0.0 ? 1.0 : 0.6;
    }
    if (doubt.empty()) ranked.insert(ranked.begin(), customary());
    sort_falling(ranked, &Reading::score);
    if (ranked.empty())
      ask(doubt +
          ", and no other column can take its place; add the column that is missing, or "
          "name both ends with --source and --target");

    const Reading& best = ranked[0];
    const auto is_usual = [&](const Reading& r) {
      return is_end(r.ends.source) && is_end(r.ends.target);
    };
    const ColumnProfile& sources = sample_[best.ends.source];
    const auto rival = std::find_if(ranked.begin() + 1, ranked.end(), [&](const Reading& r) {
      const bool both_inferred = !is_usual(best) && !is_usual(r);
      if (r.score == 0.0 || (both_inferred && sample_[r.ends.source].is_twin(sources) &&
                             sample_[r.ends.target].is_twin(sample_[best.ends.target])))
        return false;
      // The ends' attributes, such as their countries, share labels too, but fewer.
      return r.score > best.score - kClearLead ||
             (both_inferred && !is_directed(best) && r.shared > 0.5 &&
              sample_[r.ends.source].distinct() > sources.distinct());
    });
    // Only a header can show that the file's order is not the usual one, and numbers prove little.
    inferred_ = !is_usual(best);
    const bool proven = !head_.names.empty() && (impossible || !sources.is_numeric() ||
                                                 (!doubt.empty() && best.names != Pairing::kNone));
    if (rival == ranked.end() && best.score >= kClearLead && (proven || !inferred_)) {
      ends_ = best.ends;
      return;
    }
    const auto offer = [&](Ends e) {
      return fmt::format("--source {} --target {} ({} to {}), or ", e.source + 1, e.target + 1,
                         excerpt(head_.rows[0].cell(e.source)),
                         excerpt(head_.rows[0].cell(e.target)));
    };
    ask(fmt::format(
        "{}; use {}{}name other columns",
        doubt.empty() ? "several pairs of columns could be the ends of the edges" : doubt,
        offer(best.ends),
        rival != ranked.end() ? offer(rival->ends)
        : doubt.empty()       ? offer(ends_)
                              : ""));
  }

  Reading customary() const {
    const ColumnProfile& sources = sample_[ends_.source];
    // An index meets any column of small numbers.
    const double shared =
        counts_rows(sample_, ends_.source) ? 0.0 : sources.sharing(sample_[ends_.target]);
    const Pairing names = pairing_of(sample_.name(ends_.source), sample_.name(ends_.target));
    return {ends_, names, shared,
            kCustom + (shared > 0.0 && !sources.is_numeric() ? 0.6 : 0.0) +
                (names != Pairing::kNone ? 2.0 : 0.0) + std::min(2.0, 4.0 * shared)};
  }

  void choose_weight() {
    if (head_.names.empty() && head_.width > 2 && !head_.rows.empty() &&
        head_.rows[0].begin != nullptr &&
        std::ranges::all_of(head_.rows, [](auto& row) { return row.cell(2).starts_with('{'); })) {
      layout_.weight_key = choose_key(document_, head_, options_);
      if (!layout_.weight_key->empty()) layout_.weight = 2;
    } else if (options_.weight.empty()) {
      (options_.binary ? layout_.unread : layout_.weight) = guess_weight();
    } else if (options_.weight != "none") {
      layout_.weight = find_column("--weight", options_.weight);
      if (is_end(*layout_.weight) || is_taken(*layout_.weight))
        document_.fail(fmt::format("--weight names the {}; pick another column",
                                   is_end(*layout_.weight) ? "source or the target"
                                   : layout_.layer         ? "layers"
                                                           : "times"));
    }
  }

  Claim claim_of(std::size_t c, bool is_next) const {
    const NameHint role = sample_.role(c);
    const ColumnProfile& cells = sample_[c];
    const std::string_view name = sample_.name(c);
    if (role == NameHint::kWeight &&
        (head_.rows.empty() ||
         !std::ranges::all_of(head_.rows, [&](auto& row) { return row.cell(c).empty(); })))
      return lower_case(name) == "weight" ? kExact : kNamed;
    if (role == NameHint::kTime || role == NameHint::kOther) return kNoClaim;
    if (cells.only(parse_logical) && cells.distinct() > 1)
      return has_word(name, " directed undirected mutual reciprocal reciprocated ") ? kNoClaim
                                                                                    : kTrueOrFalse;
    if (std::ranges::none_of(head_.rows, [&](auto& row) {
          return is_number(row.cell(c)) || NumberStyle().is_doubtful(row.cell(c));
        }))
      return kNoClaim;
    if (role == NameHint::kQuantity || role == NameHint::kOneOfWeights) return kQuantity;
    if (role != NameHint::kUnknown) return kNoClaim;
    if (is_next) return kNextToEnds;
    if (!cells.is_numeric() || cells.distinct() < 2 || cells.mostly(looks_like_time) ||
        has_word(name, " id code no zip lat lng lon latitude longitude duration age "))
      return kNoClaim;
    if (has_word(name, " value count amount total volume flow sum quantity qty ")) return kAmount;
    const bool serial = c == 0 && cells.distinct() == cells.filled() && cells.only(parse_count);
    return serial ? kNoClaim : kNumbers;
  }

  Column guess_weight() {
    std::vector<std::pair<Claim, std::size_t>> claims;
    std::size_t unknown = 0;
    for (std::size_t c = 0; c < head_.width; ++c) {
      const NameHint role = sample_.role(c);
      if (is_end(c) || is_taken(c) ||
          (c < std::min(ends_.source, ends_.target) &&
           (head_.names.empty() || role == NameHint::kOther)))
        continue;
      // By custom the weight is next to the ends, which says nothing deep in a wide table.
      const bool is_next = claims.empty() && !inferred_ && (c > ends_.source || head_.width <= 4);
      claims.emplace_back(claim_of(c, is_next), c);
      unknown += role != NameHint::kTime && role != NameHint::kOther ? 1 : 0;
    }
    if (claims.empty()) return std::nullopt;
    const std::size_t next = claims[0].second;
    sort_falling(claims, [](auto claim) { return claim.first; });
    const auto [claim, c] = claims[0];
    if (claim == kNextToEnds && head_.declared.konect) return c;
    // With `--binary` nothing needs asking.
    const auto unless_binary = [&](std::string_view question) {
      return options_.binary ? Column() : (ask(question), Column());
    };
    const std::string doubt = claim == kNextToEnds ? doubt_about_weight(sample_, ends_, c) : "";
    if (!doubt.empty())
      return unless_binary(fmt::format(
          "{}; use --weight none if it is one, or --weight {} if it is the weight", doubt, c + 1));
    const auto second = std::find_if(claims.begin() + 1, claims.end(), [&](auto other) {
      if (claims[0].first != kNextToEnds) return other.first == claims[0].first;
      return sample_.role(other.second) == NameHint::kUnknown &&
             sample_[other.second].any(is_number) &&
             doubt_about_weight(sample_, ends_, other.second).empty();
    });
    if (claim >= kNextToEnds && second != claims.end())
      return unless_binary(fmt::format(
          "{} and {} could each be the weight, as in a multilayer file; pick one with --weight, or "
          "use --weight none",
          sample_.describe(c), sample_.describe(second->second)));
    if (claim >= kNextToEnds || (claim == kAmount && unknown == 1) ||
        (claim == kTrueOrFalse && tells_ties(c, unknown == 1)))
      return c;
    if (claim == kTrueOrFalse && unknown == 1)
      return unless_binary(
          fmt::format("{} is true or false; use --weight {} if it says which rows are ties, or "
                      "--weight none if they all are",
                      sample_.describe(c), c + 1));
    if (claim == kAmount || (claim == kNumbers && inferred_ && second == claims.end()))
      return unless_binary(fmt::format(
          "{} holds numbers, such as {}; use --weight {} if they are the weights, or --weight none",
          sample_.describe(c), excerpt(head_.rows[0].cell(c)), c + 1));
    passed_over_ =
        claim != kNoClaim && !options_.binary
            ? fmt::format("; use --weight {} if {} is the weight", c + 1, sample_.describe(c))
            : fmt::format(" ({} {})", sample_.describe(next),
                          sample_.role(next) == NameHint::kTime ? "is a time" : "is not a weight");
    return std::nullopt;
  }

  /// By its name, or since most pairs of nodes have a row, and no pair two.
  bool tells_ties(std::size_t c, bool is_alone) const {
    const ColumnProfile& sources = sample_[ends_.source];
    const std::size_t pairs = sources.pairs_with(sample_[ends_.target]);
    return has_word(sample_.name(c),
                    " tie edge link linked connected friend friends knows value present exists ") ||
           (is_alone && pairs == sources.filled() &&
            4 * pairs >= 3 * sources.distinct() * (sample_[ends_.target].distinct() - 1));
  }

  /// By its name, or by holding a few words.
  bool may_be_layers(std::size_t c) const {
    constexpr std::size_t kFewColumns = 4, kFewKinds = 12;
    if (has_word(sample_.name(c), " layer relation ")) return true;
    if (head_.width > kFewColumns || c == layout_.type || layout_.weight_key) return false;
    const ColumnProfile& cells = sample_[c];
    return cells.distinct() > 1 && cells.distinct() <= std::min(kFewKinds, cells.filled() / 4) &&
           !cells.any(is_number) && !cells.any(parse_logical) && !cells.mostly(looks_like_date);
  }

  std::string about_parts() const {
    if (layout_.layer) return "; the layers are in " + sample_.describe(*layout_.layer);
    if (layout_.time) return "; the times are in " + sample_.describe(*layout_.time);
    const auto& columns = layout_.shown.columns;
    const auto first = [&](ColumnRole role) -> std::size_t {
      return std::ranges::find(columns, role, &TableLayout::Column::role) - columns.begin();
    };
    if (const std::size_t c = first(ColumnRole::kLayer); c < columns.size())
      return fmt::format("; the kinds of tie in {} were added up, and --layer {} keeps them apart",
                         sample_.describe(c), c + 1);
    if (const std::size_t c = first(ColumnRole::kTime); c < columns.size())
      return fmt::format("; all times were added up, and --time {} keeps them apart", c + 1);
    return {};
  }

  ColumnRole role_shown(std::size_t c) const {
    if (is_end(c)) return c == ends_.source ? ColumnRole::kSource : ColumnRole::kTarget;
    if (c == layout_.weight) return ColumnRole::kWeight;
    if (c == layout_.time) return ColumnRole::kTime;
    if (layout_.layer ? c == layout_.layer : may_be_layers(c)) return ColumnRole::kLayer;
    constexpr std::size_t kMostLookedAt = 100;
    return sample_.role(c) == NameHint::kTime ||
                   (c < kMostLookedAt && (sample_[c].mostly(looks_like_date) ||
                                          !doubt_about_weight(sample_, ends_, c).empty()))
               ? ColumnRole::kTime
               : ColumnRole::kUnused;
  }

  const Document& document_;
  const TableHead& head_;
  const ReadOptions& options_;
  Sample sample_;
  /// The ends that the options or the header name.
  std::array<Column, 2> told_;
  Ends ends_;
  /// They were told by their cells, not by their names or places.
  bool inferred_ = false;
  Layout layout_;
  std::string passed_over_;
};

}  // namespace

Layout guess_layout(const Document& document, const TableHead& head, const ReadOptions& options) {
  return Guesser(document, head, options).of_edges();
}

Layout layout_of_pairs(const Document& document, const TableHead& head,
                       const ReadOptions& options) {
  return Guesser(document, head, options).of_pairs();
}

}  // namespace crep_gpu::host
