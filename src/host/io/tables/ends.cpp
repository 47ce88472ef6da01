#include "host/io/tables/ends.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "base/order.hpp"
#include "host/io/tables/cells.hpp"
#include "host/io/tables/question.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu::host {
namespace {

/// A pair of text columns that shares all its labels scores 1. A reading must lead by kClearLead.
constexpr double kClearLead = 0.2;
constexpr double kCustom = 0.45;
constexpr double kNumbersWorth = 0.15;

/// Names and custom suggest a reading, the others compete with it, and doubts can rule any out.
class EndChooser {
 public:
  EndChooser(const Document& document, const Sample& sample, const ReadOptions& options,
             std::span<const std::size_t> taken)
      : document_(document), head_(sample.head), options_(options), sample_(sample), taken_(taken) {
    told_ = {named_end("--source", options.source, NameHint::kSource),
             named_end("--target", options.target, NameHint::kTarget)};
    for (Column& end : told_) end = end && is_taken(*end) ? Column() : end;
    take_first_free_columns();
  }

  Ends first() const { return ends_; }

  ChosenEnds best() {
    if (!(told_[0] && told_[1]) && !head_.rows.empty() && !head_.declared.konect) weigh_rivals();
    return {ends_, inferred_};
  }

 private:
  using Column = std::optional<std::size_t>;
  struct Reading {
    Ends ends;
    Pairing names = Pairing::kNone;
    double shared = 0.0, score = 0.0;
  };

  bool is_end(std::size_t c) const { return c == ends_.source || c == ends_.target; }
  bool is_taken(std::size_t c) const { return std::ranges::count(taken_, c) > 0; }

  /// By its option, or by its name: `source` beats `source_label`, and `from` beats `start`.
  Column named_end(std::string_view flag, const std::string& choice, NameHint wanted) const {
    if (!choice.empty()) return find_column(document_, head_, flag, choice);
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
              c + 2 + std::ranges::count_if(taken_, [&](std::size_t t) { return t > c; }) <
                  head_.width &&
              (index || role == NameHint::kTime || role == NameHint::kWeight));
    };
    for (Column& end : ends) {
      while (next < head_.width && passed(next)) ++next;
      if (!end) end = next++;
    }
    if (ends[0] == ends[1])
      document_.fail("the source and the target are the same column; check --source and --target");
    ends_ = {ends[0].value_or(0), ends[1].value_or(1)};
    if (!taken_.empty() && std::max(ends_.source, ends_.target) >= head_.width)
      document_.fail(fmt::format(
          "it lacks a source and a target beside the column that --{} names; check that",
          options_.time.empty() ? "layer" : "time"));
  }

  static bool is_directed(const Reading& r) {
    return r.names == Pairing::kForward || r.names == Pairing::kBackward;
  }

  /// Whether these two are parts of one id, as `src_a` and `src_b` may be. Neither tells the other.
  bool are_parts(const Reading& one, const Reading& other) const {
    const ColumnProfile &a = sample_[one.ends.source], &b = sample_[other.ends.source];
    return is_directed(one) && is_directed(other) && a.only(is_count) && b.only(is_count) &&
           std::max(one.ends.source, other.ends.source) ==
               std::min(one.ends.source, other.ends.source) + 1 &&
           2 * a.pairs_with(b) > 3 * std::max(a.distinct(), b.distinct());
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
      if (!is_taken(c) && doubt_about_end(sample_, c).empty()) possible.push_back(c);
    }
    const auto is_flag = [&](std::size_t c) {
      return sample_[c].distinct() < (sample_[c].filled() > 4 ? 3 : 2);
    };
    std::vector<Reading> all;
    for (const std::size_t a : possible) {
      for (const std::size_t b : possible) {
        if (a >= b || (is_end(a) && is_end(b))) continue;
        const Reading other = reading_of(a, b);
        if (!is_directed(other) && (is_flag(a) || is_flag(b))) continue;
        if ((options_.source.empty() || other.ends.source == told_[0]) &&
            (options_.target.empty() || other.ends.target == told_[1]))
          all.push_back(other);
      }
    }
    return all;
  }

  void weigh_rivals() {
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
    for (Reading& r : ranked) {
      r.score = r.shared * (r.names == Pairing::kNumbered ? 1.5 : 1.0) *
                (sample_[r.ends.source].is_numeric() && doubt.empty() ? kNumbersWorth : 1.0);
      if (is_directed(r) || (r.names == Pairing::kNumbered && r.ends.source == ends_.source))
        r.score += r.shared > 0.0 ? 1.0 : 0.6;
    }
    if (doubt.empty()) ranked.insert(ranked.begin(), customary());
    sort_falling(ranked, &Reading::score);
    if (ranked.empty())
      throw Question{
          doubt +
          ", and no other column can take its place, as if there were a column that is missing"};
    const Reading& best = ranked[0];
    if (std::ranges::any_of(ranked, [&](const Reading& r) { return are_parts(best, r); }))
      throw Question{"each end seems to be spread over two columns, which must be joined first"};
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
    Question question{doubt.empty() ? "several pairs of columns could be the ends of the edges"
                                    : doubt};
    const auto offer = [&](Ends e) {
      const auto shown = [&](std::size_t c) {
        return excerpt(head_.names.empty() ? head_.rows[0].cell(c) : sample_.name(c));
      };
      question.answers.push_back({std::to_string(e.source + 1), std::to_string(e.target + 1), "",
                                  fmt::format("{} to {}", shown(e.source), shown(e.target))});
    };
    // Advice needs evidence of its own, and must stand beside every other reading.
    const auto is_sound = [&](const Reading& r) {
      if (is_directed(r)) return true;
      return (r.names != Pairing::kNone || r.shared > 0.0 || head_.width == 3) &&
             doubt_about_ends(sample_, r.ends).empty() &&
             std::ranges::all_of(ranked, [&](const Reading& other) {
               return &other == &r || ((r.shared > 0.0 || other.shared == 0.0) &&
                                       doubt_beside(sample_, r.ends, other.ends).empty());
             });
    };
    if (is_sound(best)) offer(best.ends);
    if (rival != ranked.end() && is_sound(*rival)) offer(rival->ends);
    throw question;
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

  const Document& document_;
  const TableHead& head_;
  const ReadOptions& options_;
  const Sample& sample_;
  std::span<const std::size_t> taken_;
  /// The ends that the options or the header name.
  std::array<Column, 2> told_;
  Ends ends_;
  bool inferred_ = false;
};

}  // namespace

Ends customary_ends(const Document& document, const Sample& sample, const ReadOptions& options,
                    std::span<const std::size_t> taken) {
  return EndChooser(document, sample, options, taken).first();
}

ChosenEnds choose_ends(const Document& document, const Sample& sample, const ReadOptions& options,
                       std::span<const std::size_t> taken) {
  return EndChooser(document, sample, options, taken).best();
}

}  // namespace crep_gpu::host
