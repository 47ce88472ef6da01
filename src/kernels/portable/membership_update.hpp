// The update of one node's memberships, which finds overlap and places new nodes alike.
//
// Each of the node's pairs comes from one of its communities, drawn by its shares. Neighbours vote
// for a few candidates. The node then takes one at a time, for as long as the likelihood that the
// next one gains pays for its name, and fits its shares by EM.
#pragma once

#include "kernels/portable/choice.hpp"
#include "kernels/portable/expectation.hpp"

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
  const MembershipRow* far_memberships;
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

  /// Takes out the first, if it has more than `least`.
  CREP_HOST_DEVICE GroupId take(float least) {
    int first = -1;
    for (int n = 0; n < size; ++n) {
      if (votes[n] > least) least = votes[first = n];
    }
    if (first < 0) return kNoGroup;
    votes[first] = 0.0F;
    return groups[first];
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

  CREP_HOST_DEVICE void run(MembershipRow& row, Posterior& sure) {
    if (all_.anchored && row.membership[0].share == 0.0F) return;
    nominate(row);
    if (count_ == 0) return;
    share_[0] = 1.0F;
    if (count_ > 1) {
      weigh(row);
      if (!all_.anchored) take_likeliest();
      for (int e = 0; e < size_; ++e) mixed_[e] = lift_[0][e];
      while (taken_ < all_.most && take_another()) fit_shares();
    }
    for (int n = 0; n < kMaxMemberships; ++n) {
      row.membership[n] = n < taken_ ? Membership{groups_[n], share_[n]} : Membership{};
      sure[n] = n < taken_ && taken_ > 1 ? posterior(n) : 0.0F;
    }
    if (taken_ == 1 && !all_.anchored) sure[0] = 1.0F / odds_;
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
    const MembershipRow& far = all_.far_memberships[all_.rows.far[e]];
    if (ways == 0 || far.membership[0].share == 0.0F) return 0.0F;
    const float out = ways == 3 ? 0.5F : float(ways >> kOut & 1);
    for (int m = 0; m < kMaxMemberships && far.membership[m].share > 0.0F; ++m)
      visit(out * far.membership[m].share, (1.0F - out) * far.membership[m].share,
            far.membership[m].group);
    return all_.weights != nullptr ? out * all_.weights[e].out + (1.0F - out) * all_.weights[e].in
                                   : 1.0F;
  }

  CREP_HOST_DEVICE void nominate(const MembershipRow& row) {
    // One pair never pays for a name.
    constexpr float kLeastVotes = 1.05F;
    if (all_.anchored) groups_[count_++] = row.membership[0].group;
    const GroupId main = all_.anchored ? groups_[0] : kNoGroup;
    Ballot ballot;
    for (int n = 0; n < size_; ++n) prefetch(all_.far_memberships + all_.rows.far[entry_of(n)]);
    for (int n = 0; n < size_; ++n) {
      for_far_memberships(n, [&](float out, float in, GroupId q) {
        const float part = out + in;
        const Partner* const partner =
            all_.partners + ((out >= in ? kOut : kIn) * all_.lifts.communities + q) * kPartners;
        for (int p = 0; p < kPartners && partner[p].chance > 0.0F; ++p) {
          if (partner[p].group != main) ballot.add(partner[p].group, part * partner[p].chance);
        }
      });
    }
    while (count_ < kMaxMemberships &&
           (groups_[count_] = ballot.take(all_.anchored ? kLeastVotes : 0.0F)) != kNoGroup)
      ++count_;
  }

  CREP_HOST_DEVICE void weigh(const MembershipRow& row) {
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
      const MembershipRow& far = all_.far_memberships[all_.rows.far[entry_of(e)]];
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

/// One sweep over the nodes that are in the frontier: `due` has those of these memberships, and of
/// the far side.
template <class Device>
void sweep_memberships(const Device& device, const MembershipUpdate all, const CutRows rows,
                       MembershipRow* memberships, Posterior* sure, const std::uint8_t* free,
                       std::uint8_t* const (&due)[2], std::uint64_t seed, Count* changes) {
  const std::size_t slots = divide_up(rows.nodes, kSubRounds);
  auto staged = device.template zeros<MembershipRow>(slots);
  auto outcomes = device.template zeros<std::uint8_t>(slots);
  MembershipRow* const next = staged.data();
  std::uint8_t* const outcome = outcomes.data();
  std::uint8_t* const own_frontier = due[0];
  std::uint8_t* const far_frontier = due[1];
  enum { kIdle, kUpdated, kChanged };
  for (std::uint32_t sub_round = 0; sub_round < kSubRounds; ++sub_round) {
    const SubRoundRows list{{seed, sub_round}, rows.nodes, slots};
    device.each(slots, 64, [=] CREP_PORTABLE(std::size_t slot) {
      const Count i = list.row_in(slot);
      outcome[slot] = kIdle;
      if (i == kNowhere || own_frontier[i] == 0) return;
      own_frontier[i] = 0;
      if (rows.degree(i) == 0 || (free != nullptr && free[i] == 0)) return;
      next[slot] = memberships[i];
      RowUpdate(all, std::uint32_t(i)).run(next[slot], sure[i]);
      outcome[slot] = same_communities(next[slot], memberships[i]) ? kUpdated : kChanged;
    });
    each_piece(device, rows, list,
               [=] CREP_PORTABLE(std::size_t slot, std::uint32_t i, Count begin, Count end) {
                 if (outcome[slot] == kIdle) return;
                 if (begin == rows.offsets[i]) memberships[i] = next[slot];
                 if (outcome[slot] == kUpdated) return;
                 if (begin == rows.offsets[i]) add_atomically(*changes, 1);
                 for (Count e = begin; e < end; ++e)
                   store_relaxed(far_frontier[rows.far[e]], std::uint8_t{1});
               });
    gather_sub_round(device, rows.own, list, memberships);
    wake_at_owners(device, rows, far_frontier);
  }
}

}  // namespace crep_gpu::kernels::portable
