// The update of one node's memberships, which finds overlap and places new nodes alike.
//
// Each of the node's pairs comes from one of its communities, drawn by its shares. Neighbours vote
// for a few candidates. The node then takes one at a time, for as long as the likelihood that the
// next one gains pays for its name, and fits its shares by EM.
#pragma once

#include "kernels/portable/block_index.hpp"
#include "kernels/portable/choice.hpp"
#include "kernels/portable/memberships.hpp"

namespace crep_gpu::kernels::portable {

/// A node is judged by at most so many of its pairs, evenly spaced. They are enough for a few
/// shares, and no hub takes longer than that.
inline constexpr int kMostJudged = 128;

/// What every node's update reads.
struct MembershipUpdate {
  Rows rows;
  const std::uint8_t* ways;
  const PairWeights* weights;
  /// Of the other side, or the same if they are tied.
  Memberships far;
  BlockIndex lifts;
  const Partner* partners;
  const float* costs;
  int most;
  bool anchored;
  /// A bit for each side whose edges count.
  int sides;
  /// As in MembershipRule.
  float rate_unit;
};

/// A number for each of a few communities. When it is full, a newcomer takes the least one's place.
struct Ballot {
  static constexpr int kPlaces = 24;

  CREP_HOST_DEVICE void add(GroupId k, float vote) {
    int n = 0;
    while (n < size && groups[n] != k) ++n;
    if (n == size) {
      if (size < kPlaces) {
        ++size;
      } else {
        for (int m = n = 0; m < kPlaces; ++m) n = votes[m] < votes[n] ? m : n;
      }
      groups[n] = k;
      votes[n] = 0.0F;
    }
    votes[n] += vote;
  }

  /// Takes out the first with its votes, if it has more than `least`.
  CREP_HOST_DEVICE Membership take(float least) {
    int first = -1;
    for (int n = 0; n < size; ++n) {
      if (votes[n] > least) least = votes[first = n];
    }
    if (first < 0) return {kNoGroup, 0.0F};
    votes[first] = 0.0F;
    return {groups[first], least};
  }

  GroupId groups[kPlaces];
  float votes[kPlaces];
  int size = 0;
};

class RowUpdate {
 public:
  CREP_HOST_DEVICE RowUpdate(const MembershipUpdate& all, std::uint32_t i)
      : all_(all),
        first_(all.rows.offsets[i]),
        degree_(all.rows.degree(i)),
        size_(int(degree_ < kMostJudged ? degree_ : kMostJudged)) {}

  /// Returns whether it has written the row and its posterior.
  CREP_HOST_DEVICE bool run(const Memberships& own, std::uint32_t i, MembershipRow& row,
                            Posterior& sure) {
    const Replier node = own.nodes[i];
    if (all_.anchored && node.group == kNoGroup) return false;
    nominate(all_.anchored ? node.main() : kNoGroup);
    if (count_ == 0) return false;
    share_[0] = 1.0F;
    if (count_ > 1) {
      weigh(node);
      if (!all_.anchored) take_likeliest();
      for (int e = 0; e < size_; ++e) mixed_[e] = lift_[0][e];
      while (taken_ < all_.most && take_another()) fit_shares();
    }
    if (all_.anchored && taken_ == 1 && !node.is_mixed()) return false;
    for (int n = 0; n < kMaxMemberships; ++n) {
      row.membership[n] = n < taken_ ? Membership{groups_[n], share_[n]} : Membership{};
      sure[n] = n < taken_ && taken_ > 1 ? posterior(n) : 0.0F;
    }
    if (taken_ == 1 && !all_.anchored) sure[0] = 1.0F / odds_;
    return true;
  }

 private:
  CREP_HOST_DEVICE Count entry_of(int n) const {
    return first_ + (degree_ <= kMostJudged ? n : n * degree_ / kMostJudged);
  }

  /// Calls `visit(out, in, community)` for each membership of the far end, with the parts of the
  /// pair that run to it and from it. Returns the pair's weight, or 0 if it tells nothing.
  template <class Visit>
  CREP_HOST_DEVICE float for_far_memberships(int n, const Visit& visit) const {
    const Count e = entry_of(n);
    const int ways = all_.ways[e] & all_.sides;
    const std::uint32_t j = all_.rows.far[e];
    const Replier far = all_.far.nodes[j];
    if (ways == 0 || far.group == kNoGroup) return 0.0F;
    const float out = ways == 3 ? 0.5F : float(ways >> kOut & 1);
    all_.far.visit(far, j,
                   [&](GroupId q, float share) { visit(out * share, (1.0F - out) * share, q); });
    return all_.weights != nullptr ? out * all_.weights[e].out + (1.0F - out) * all_.weights[e].in
                                   : 1.0F;
  }

  CREP_HOST_DEVICE void nominate(GroupId main) {
    // One pair never pays for a name.
    constexpr float kLeastVotes = 1.05F;
    if (all_.anchored) groups_[count_++] = main;
    Ballot ballot;
    float of_main = 0.0F;
    for (int n = 0; n < size_; ++n) prefetch(all_.far.nodes + all_.rows.far[entry_of(n)]);
    for (int n = 0; n < size_; ++n) {
      for_far_memberships(n, [&](float out, float in, GroupId q) {
        const float part = out + in;
        const Partner* const partner = partners_of(out >= in ? kOut : kIn, q);
        for (int p = 0; p < kPartners; ++p) {
          const Partner near = partner[p];
          if (near.chance == 0.0F) break;
          near.group == main ? void(of_main += part) : ballot.add(near.group, part * near.chance);
        }
      });
    }
    for (int tried = count_; tried < kMaxMemberships; ++tried) {
      const Membership next = ballot.take(all_.anchored ? kLeastVotes : 0.0F);
      if (next.group == kNoGroup) return;
      if (!all_.anchored || may_pay(main, of_main, next)) groups_[count_++] = next.group;
    }
  }

  CREP_HOST_DEVICE const Partner* partners_of(Side side, GroupId q) const {
    return all_.partners + (side * all_.lifts.communities + q) * kPartners;
  }

  /// Most candidates have too few votes to be worth weighing. It can tell so for a dense community,
  /// from what half a vote more would gain if all its pairs lay inside it.
  CREP_HOST_DEVICE bool may_pay(GroupId main, float of_main, Membership votes) const {
    const GroupId k = votes.group;
    if (all_.weights != nullptr || partners_of(kOut, k)->group != k) return true;
    const auto between = all_.lifts.both(main, k);
    const double ratio = all_.lifts.both(k, k)[0].value() /
                         (smaller(between[kOut].value(), between[kIn].value()) + 1e-9);
    const double pairs = votes.share + 0.5, share = pairs / (pairs + of_main);
    return pairs * log_ratio(1.0 + share * ratio, 1.0) - 0.8 * of_main * share > all_.costs[k];
  }

  CREP_HOST_DEVICE void weigh(const Replier& row) {
    // A model may rule a pair out.
    constexpr float kLeastLift = 1e-6F;
    // Below this rate, a pair stands for little more than one approach.
    constexpr float kSaturating = 0.5F;
    // The far ends are in few communities, so their lifts are remembered.
    constexpr std::uint32_t kRemembered = 16;
    std::uint32_t keys[kRemembered]{};
    float known[kRemembered][2][kMaxMemberships];
    for (int e = 0; e < size_; ++e) {
      float sums[kMaxMemberships]{};
      weight_[e] = for_far_memberships(e, [&](float out, float in, GroupId q) {
        auto& lifts = known[q % kRemembered];
        for (int c = 0; keys[q % kRemembered] != q + 1 && c < kMaxMemberships; ++c) {
          const auto entries =
              c < count_ ? all_.lifts.both(groups_[c], q) : std::array<BlockIndex::Entry, 2>{};
          for (int side = 0; side < 2; ++side) lifts[side][c] = float(entries[side].value());
        }
        keys[q % kRemembered] = q + 1;
        for (int c = 0; c < kMaxMemberships; ++c)
          sums[c] += out * lifts[kOut][c] + in * lifts[kIn][c];
      });
      for (int c = 0; c < kMaxMemberships; ++c) lift_[c][e] = kLeastLift + sums[c];
      const Replier far = all_.far.nodes[all_.rows.far[entry_of(e)]];
      const float rate =
          all_.rate_unit * sums[0] *
          (row.strength[kOut] * far.strength[kIn] + row.strength[kIn] * far.strength[kOut]);
      // A hub has one edge at most to each member of its own community. Unless such an edge stands
      // for all the approaches behind it, the hub seems to belong elsewhere too.
      if (rate > kSaturating) weight_[e] *= rate / float(-repeatable_expm1(-rate));
      total_ += weight_[e];
    }
  }

  /// The sum of the weighted logarithms of `ratio(e)`.
  template <class Ratio>
  CREP_HOST_DEVICE float log_sum(const Ratio& ratio) const {
    double sum = 0.0;
    double product = 1.0;
    for (int e = 0; e < size_; ++e) {
      if (weight_[e] == 1.0F) {
        product *= ratio(e);
      } else if (weight_[e] > 0.0F) {
        sum += weight_[e] * log_ratio(ratio(e), 1.0);
      }
      if (e % 16 < 15 && e + 1 < size_) continue;
      sum += log_ratio(product, 1.0);
      product = 1.0;
    }
    return float(sum);
  }

  CREP_HOST_DEVICE void exchange(int a, int b) {
    const GroupId group = groups_[a];
    groups_[a] = groups_[b];
    groups_[b] = group;
    for (int e = 0; e < size_; ++e) {
      const float lift = lift_[a][e];
      lift_[a][e] = lift_[b][e];
      lift_[b][e] = lift;
    }
  }

  CREP_HOST_DEVICE void take_likeliest() {
    int best = 0;
    float gains[kMaxMemberships];
    for (int c = 0; c < count_; ++c) {
      gains[c] = log_sum([&](int e) { return lift_[c][e]; }) - all_.costs[groups_[c]];
      if (gains[c] > gains[best]) best = c;
    }
    for (int c = 0; c < count_; ++c)
      odds_ += c != best ? float(repeatable_exp(gains[c] - gains[best])) : 0.0F;
    exchange(0, best);
  }

  CREP_HOST_DEVICE bool take_another() {
    constexpr int kSteps = 2;
    int best = 0;
    float most = 0.0F;
    float best_share = 0.0F;
    for (int c = taken_; c < count_; ++c) {
      const float* const lift = lift_[c];
      float t = 0.3F;
      for (int step = 0; step < kSteps; ++step) {
        float owed = 0.0F;
        for (int e = 0; e < size_; ++e)
          owed += weight_[e] * t * lift[e] / (t * lift[e] + (1.0F - t) * mixed_[e]);
        t = owed < 0.95F * total_ ? owed / total_ : 0.95F;
      }
      const float gain = log_sum([&](int e) { return 1.0F - t + t * lift[e] / mixed_[e]; }) -
                         all_.costs[groups_[c]];
      if (gain <= most) continue;
      most = gain;
      best = c;
      best_share = t;
    }
    if (best == 0) return false;
    exchange(taken_, best);
    for (int c = 0; c < taken_; ++c) share_[c] *= 1.0F - best_share;
    share_[taken_++] = best_share;
    return true;
  }

  CREP_HOST_DEVICE void fit_shares() {
    constexpr int kSteps = 3;
    constexpr float kLeastShare = 1e-3F;
    for (int step = 0;; ++step) {
      for (int e = 0; e < size_; ++e) {
        mixed_[e] = 0.0F;
        for (int c = 0; c < taken_; ++c) mixed_[e] += share_[c] * lift_[c][e];
      }
      if (step == kSteps) return;
      for (int c = 0; c < taken_; ++c) {
        float owed = 0.0F;
        for (int e = 0; e < size_; ++e) owed += weight_[e] * lift_[c][e] / mixed_[e];
        share_[c] = float(larger(share_[c] * owed / total_, kLeastShare));
      }
    }
  }

  /// From the odds of the row against that without this membership.
  CREP_HOST_DEVICE float posterior(int c) const {
    const float lead = -all_.costs[groups_[c]] - log_sum([&](int e) {
      return larger(1.0F - share_[c] * lift_[c][e] / mixed_[e], 1e-6) /
             larger(1.0F - share_[c], 1e-3);
    });
    return float(1.0 / (1.0 + repeatable_exp(-smaller(larger(lead, -30.0), 30.0))));
  }

  const MembershipUpdate& all_;
  Count first_, degree_;
  int size_;
  /// Of the candidates, whose first `taken_` are the node's.
  int count_ = 0, taken_ = 1;
  GroupId groups_[kMaxMemberships];
  float share_[kMaxMemberships];
  /// By judged pair: its weight, and its lift under each candidate and under the shares.
  float weight_[kMostJudged], lift_[kMaxMemberships][kMostJudged], mixed_[kMostJudged];
  float total_ = 0.0F;
  /// Of all candidates as the only community, against the likeliest.
  float odds_ = 1.0F;
};

CREP_HOST_DEVICE bool same_communities(const MembershipRow& a, const MembershipRow& b) {
  // Each sum is of the same numbers in another order.
  std::uint64_t difference = 0;
  for (int n = 0; n < kMaxMemberships; ++n) {
    if (a.membership[n].share > 0.0F)
      difference += (a.membership[n].group + Count{1}) * (a.membership[n].group + Count{7});
    if (b.membership[n].share > 0.0F)
      difference -= (b.membership[n].group + Count{1}) * (b.membership[n].group + Count{7});
  }
  return difference == 0;
}

/// A node's next memberships, unless it is idle.
struct Staged {
  enum Outcome : std::uint8_t { kIdle, kUpdated, kChanged };

  /// The nodes that are not idle, as a list of rows.
  CREP_HOST_DEVICE Count row_in(std::size_t slot) const {
    return outcome[slot] != kIdle ? list.row_in(slot) : kNowhere;
  }
  CREP_HOST_DEVICE std::size_t slot_of(std::size_t row) const { return list.slot_of(row); }

  SubRoundRows list;
  std::size_t slots;
  MembershipRow* next;
  Outcome* outcome;
};

/// One sweep over the nodes that are in the frontier: `due` has those of these memberships, and of
/// the far side.
template <class Device>
void sweep_memberships(const Device& device, const MembershipUpdate all, const CutRows rows,
                       const Memberships memberships, Posterior* sure, const std::uint8_t* free,
                       std::uint8_t* const (&due)[2], std::uint64_t seed, Count* changes) {
  const std::size_t slots = divide_up(rows.nodes, kSubRounds);
  auto next = device.template zeros<MembershipRow>(slots);
  auto outcomes = device.template zeros<Staged::Outcome>(slots);
  std::uint8_t* const own_frontier = due[0];
  std::uint8_t* const far_frontier = due[1];
  for (std::uint32_t sub_round = 0; sub_round < kSubRounds; ++sub_round) {
    const Staged staged{
        {{seed, sub_round}, rows.nodes, slots}, slots, next.data(), outcomes.data()};
    device.each_by_size(
        slots,
        [=] CREP_PORTABLE(std::size_t slot) -> Count {
          const Count i = staged.list.row_in(slot);
          staged.outcome[slot] = Staged::kIdle;
          if (i == kNowhere || own_frontier[i] == 0) return 0;
          own_frontier[i] = 0;
          return free != nullptr && free[i] == 0 ? 0 : rows.degree(i);
        },
        [=] CREP_PORTABLE(std::size_t slot) {
          const auto i = std::uint32_t(staged.list.row_in(slot));
          if (!RowUpdate(all, i).run(memberships, i, staged.next[slot], sure[i])) return;
          staged.outcome[slot] = same_communities(staged.next[slot], memberships.row(i))
                                     ? Staged::kUpdated
                                     : Staged::kChanged;
        });
    all_gather(device, rows.own, staged.outcome, 1, kSubRounds);
    all_gather(device, rows.own, staged.next, 1, kSubRounds);
    each_piece(device, rows, staged,
               [=] CREP_PORTABLE(std::size_t slot, std::uint32_t i, Piece piece) {
                 if (piece.leads) memberships.set(i, staged.next[slot]);
                 if (staged.outcome[slot] == Staged::kUpdated || !rows.own.has(i)) return;
                 if (piece.leads) add_atomically(*changes, 1);
                 for (const Count e : piece)
                   store_relaxed(far_frontier[rows.far[e]], std::uint8_t{1});
               });
    wake_at_owners(device, rows, far_frontier);
  }
}

}  // namespace crep_gpu::kernels::portable
