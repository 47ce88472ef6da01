// How a node chooses among its neighbours' groups: the arithmetic and the rules for ties, for both
// devices. A device's `choose` adds up each frontier node's links by group, ranks the groups,
// weighs them if the choice is drawn, and lets the node decide.
#pragma once

#include <cmath>

#include "kernels/portable/links.hpp"

namespace crep_gpu::kernels::portable {

/// Nodes take so many sub-rounds in a sweep. Those of one sub-round choose side by side, from the
/// groups as they stood before it.
inline constexpr std::uint32_t kSubRounds = 8;
static_assert(kSubRounds == Shard::kRun);
/// A group whose log-odds are this far below the best is as good as ruled out.
inline constexpr float kNegligible = 8.0F;

/// A sub-round takes one node from each run of kSubRounds, so that few neighbours choose at once.
struct SubRound {
  CREP_HOST_DEVICE Count node_in(std::size_t run) const {
    const Count mixed = (run + seed) * 0x9e3779b97f4a7c15U;
    return run * kSubRounds +
           (((mixed ^ mixed >> 29) * 0xbf58476d1ce4e5b9U >> 56) + number) % kSubRounds;
  }

  std::uint64_t seed;
  std::uint32_t number;
};

/// The nodes of a sub-round, as a list of rows.
struct SubRoundRows {
  CREP_HOST_DEVICE Count row_in(std::size_t slot) const {
    return sub_round.node_in(slot) < nodes ? sub_round.node_in(slot) : kNowhere;
  }
  CREP_HOST_DEVICE std::size_t slot_of(std::size_t row) const { return row / kSubRounds; }

  SubRound sub_round;
  std::size_t nodes, slots;
};

enum NodeState : std::uint8_t { kAtRest, kInFrontier, kPinned };

/// A score above a group's number, in one integer that sorts as the score does. The number is
/// scrambled by a mask of the sweep view's own, which breaks ties evenly.
struct Rank {
  CREP_HOST_DEVICE static Count of(float score, std::uint32_t number, std::uint32_t mask) {
    const auto bits = std::bit_cast<std::uint32_t>(score);
    return Count{bits ^ (std::uint32_t(std::int32_t(bits) >> 31) | 0x80000000U)} << 32 |
           (number ^ mask);
  }
  CREP_HOST_DEVICE static float score(Count rank) {
    const auto bits = std::uint32_t(rank >> 32);
    return std::bit_cast<float>(bits ^ (std::uint32_t(std::int32_t(~bits) >> 31) | 0x80000000U));
  }
  CREP_HOST_DEVICE static std::uint32_t number(Count rank, std::uint32_t mask) {
    return std::uint32_t(rank) ^ mask;
  }
};

/// The largest of some log-odds plus this noise is a draw in proportion to the odds.
CREP_HOST_DEVICE float gumbel(std::uint32_t mask, std::uint32_t number) {
  const Count mixed = (Count{mask} << 32 | number) * 0x9e3779b97f4a7c15U;
  const Count bits = (mixed ^ mixed >> 32) * 0xbf58476d1ce4e5b9U >> 41;
  return float(log_ratio(1.0, log_ratio(0x1p23, double(bits) + 0.5)));
}

/// How a node's candidates stand.
struct BestCandidate {
  static constexpr float kWhole = 0x1p24F;

  /// A candidate's odds, in units that make the best one's kWhole.
  CREP_HOST_DEVICE Count odds_of(float gain) const {
    const float behind = gain - Rank::score(best);
    return behind < -kNegligible ? 0
                                 : Count(behind < 0.0F ? kWhole * repeatable_exp(behind) : kWhole);
  }

  /// What one candidate adds, once `best` is known.
  CREP_HOST_DEVICE BestCandidate part(float gain, GroupId k, std::uint32_t mask) const {
    const Count own = odds_of(gain);
    return {0, own > 0 ? Rank::of(gain + gumbel(mask, k), k, mask) : 0, own};
  }

  CREP_HOST_DEVICE void add(const BestCandidate& other) {
    best = best > other.best ? best : other.best;
    drawn = drawn > other.drawn ? drawn : other.drawn;
    odds += other.odds;
  }

  Count best = 0, drawn = 0, odds = 0;
};

struct alignas(16) Proposal {
  /// kNoGroup in an empty slot.
  std::uint32_t node;
  GroupId from = 0, to = 0;
  /// What it gains where it is, and by how much `to` is better.
  float stay = 0.0F, lead = 0.0F;
  /// With `to`.
  Link link = 0;
  /// The ends that its pairs take out of `from`, and bring into `to`.
  Link lost = 0, won = 0;
};

/// All that want to join a group in this sub-round.
struct PendingDelta {
  Sums sums;
  /// The rank of the one that gains most.
  Count first;
  /// The nodes that want to leave it.
  std::int32_t leaving;
};

/// The few groups in which a node has been likeliest, with the sums of its chances in them.
struct alignas(16) Chances {
  static constexpr int kKept = 3;

  GroupId group[kKept];
  float sum[kKept];
  float visits;
};

/// A level, in one sweep.
struct SweepView {
  CREP_HOST_DEVICE bool in_frontier(Count i) const {
    return i < rows.nodes && state[i] == kInFrontier;
  }
  CREP_HOST_DEVICE std::uint32_t mask_of(std::uint32_t i) const {
    const Count mixed = (i + seed) * 0xd1342543de82ef95U;
    return std::uint32_t((mixed ^ mixed >> 32) * 0x94d049bb133111ebU >> 32);
  }

  /// Most of a node's candidates have a single pair with it, and that cannot outweigh three with
  /// its own group. While the groups of a large graph are forming, a few such candidates are as
  /// good as many. Returns the share of them that it weighs, in 65,536ths.
  CREP_HOST_DEVICE std::uint32_t share_of_singles(std::int32_t nodes, Count degree,
                                                  Link with_own) const {
    constexpr std::uint32_t kAll = 1 << 16, kEnough = 8, kLarge = 10'000;
    if (nodes != 1 || weighted || must_leave) return kAll;
    const bool forming =
        count == rows.nodes && count > kLarge && choice == Choice::kBest && !is_bounded();
    return with_own >= 3                 ? 0
           : forming && degree > kEnough ? kAll * kEnough / std::uint32_t(degree)
                                         : kAll;
  }
  CREP_HOST_DEVICE static bool is_candidate(GroupId k, Link link, std::uint32_t singles,
                                            std::uint32_t mask) {
    return (int(link != 1) | int((k * 0x9e3779b1U + mask) >> 16 < singles)) != 0;
  }

  CREP_HOST_DEVICE Terms terms() const { return {rules.penalty, rules.resolution}; }
  CREP_HOST_DEVICE bool is_bounded() const { return rules.least > 0 || rules.most < INT32_MAX; }
  CREP_HOST_DEVICE bool is_greedy() const { return choice == Choice::kBest && planted; }
  /// Whether a proposal may be turned down.
  CREP_HOST_DEVICE bool is_checked() const { return is_greedy() || is_bounded(); }

  /// Tells the proposal to its two groups.
  CREP_HOST_DEVICE void announce(const Proposal& proposal) const {
    const Sums node = own[proposal.node];
    add_to(deltas[proposal.to].sums, node, 2 * proposal.link);
    raise_to(deltas[proposal.to].first, Rank::of(proposal.lead, proposal.node, 0));
    if (rules.least > 0) accumulate(deltas[proposal.from].leaving, node.nodes);
  }

  /// A gain with the part of the weights, or minus infinity if a group of so many has no room.
  CREP_HOST_DEVICE float weighed(const Sums& node, float gain, Link link,
                                 std::int32_t nodes) const {
    if (nodes > rules.most - node.nodes) return -INFINITY;
    return weighted ? gain + float(weights_worth(link, baselines[node.scope])) : gain;
  }

  /// `stays` says that the group is the node's own, without it.
  CREP_HOST_DEVICE float gain(const Sums& node, const Sums& other, Link link,
                              bool stays = false) const {
    return weighed(node, float(gain_of(other, node, link, baselines[node.scope], terms())), link,
                   stays ? -node.nodes : other.nodes);
  }

  /// `tally` has the `link` and the `gain` of any group; the gain is minus infinity unless it is a
  /// candidate. Returns whether the node wants to move.
  template <class Tally>
  CREP_HOST_DEVICE bool decide(std::uint32_t i, const BestCandidate& candidate, const Tally& tally,
                               Proposal& proposal) const {
    constexpr float kSure = 0.98F;
    const bool drawn = choice != Choice::kBest;
    state[i] =
        drawn && BestCandidate::kWhole < kSure * float(candidate.odds) ? kInFrontier : kAtRest;
    if (candidate.best == 0 || Rank::score(candidate.best) == -INFINITY) return false;
    const GroupId to = choice == Choice::kWeighed
                           ? group[i]
                           : Rank::number(drawn ? candidate.drawn : candidate.best, mask_of(i));
    if (choice >= Choice::kDrawnAndKept) chances[i] = keep(chances[i], to, candidate, tally);
    if (to == group[i]) return false;
    const float stay = tally.gain(group[i]);
    proposal = {i, group[i], to, stay, tally.gain(to) - stay, tally.link(to), 0, 0};
    if (!drawn && !must_leave && !(proposal.lead > rules.lead)) return false;
    if (announces) announce(proposal);
    return true;
  }

  /// A group that is drawn takes the place of the least likely one.
  template <class Tally>
  CREP_HOST_DEVICE static Chances keep(Chances kept, GroupId drawn, const BestCandidate& candidate,
                                       const Tally& tally) {
    int least = 0;
    float lowest = kept.sum[0];
    bool known = false;
    for (int n = 0; n < Chances::kKept; ++n) {
      known = known || (kept.sum[n] > 0.0F && kept.group[n] == drawn);
      if (kept.sum[n] < lowest) lowest = kept.sum[least = n];
    }
    for (int n = 0; n < Chances::kKept; ++n) {
      if (!known && n == least) kept.group[n] = drawn, kept.sum[n] = kTiny<float>;
      if (kept.sum[n] > 0.0F)
        kept.sum[n] += float(candidate.odds_of(tally.gain(kept.group[n]))) / float(candidate.odds);
    }
    kept.visits += 1.0F;
    return kept;
  }

  Links rows;
  const Sums* own;
  GroupId* group;
  /// Of `count` groups.
  Sums* sums;
  std::size_t count;
  std::uint8_t* state;
  /// By scope.
  const Baseline* baselines;
  Chances* chances;
  Rules rules;
  std::uint64_t seed;
  Choice choice;
  bool weighted;
  /// A node's own group is no candidate.
  bool must_leave;
  /// Gains are those of the planted partition, and so depend on who else joins a group.
  bool planted;
  /// By group.
  PendingDelta* deltas = nullptr;
  /// A node announces its proposal as soon as it has decided.
  bool announces = false;
};

}  // namespace crep_gpu::kernels::portable
