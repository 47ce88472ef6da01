// The E-step of a sparse model's w and eta, in one pass over the pairs that have an edge.
#pragma once

#include "kernels/common/eta_score.hpp"
#include "kernels/mixture.hpp"
#include "kernels/portable/block_index.hpp"
#include "kernels/portable/counters.hpp"
#include "kernels/portable/heavy_pairs.hpp"

namespace crep_gpu::kernels::portable {

struct QuickMath : ScalarMath<double> {
  CREP_HOST_DEVICE static double exp(double x) { return repeatable_exp(x); }
  CREP_HOST_DEVICE static double expm1(double x) { return repeatable_expm1(x); }
  CREP_HOST_DEVICE static double log(double x) { return log_ratio(x, 1.0); }
};

/// An entry's weights; each is 1 if `weights` is null.
CREP_HOST_DEVICE PairWeights weights_at(const std::uint8_t* ways, const PairWeights* weights,
                                        Count e) {
  return weights != nullptr ? weights[e]
                            : PairWeights{float(ways[e] >> kOut & 1), float(ways[e] >> kIn & 1)};
}

/// A node without an edge has a membership only if it was told to. A little strength lets it keep
/// that.
inline constexpr float kIdleStrength = 0x1p-10F;

/// Sets each node's strengths.
template <class Device>
void count_strengths(const Device& device, const CutRows rows, const std::uint8_t* ways,
                     const PairWeights* weights, MembershipRow* memberships) {
  auto sums = device.template zeros<Count>(2 * rows.nodes);
  Count* const begun = sums.data();
  each_piece(device, rows, [=] CREP_PORTABLE(std::uint32_t i, Count begin, Count end) {
    Count out = 0;
    Count in = 0;
    for (Count e = begin; e < end; ++e) {
      const int mutual = ways[e] >> kOut & ways[e] >> kIn & 1;
      if (weights == nullptr) {
        out += Count(ways[e] >> kOut & 1) << 24 >> mutual;
        in += Count(ways[e] >> kIn & 1) << 24 >> mutual;
      } else {
        // Rounding up keeps the lightest edge from having no rate.
        out += Count(std::ceil(weights[e].out * float(1 << 24 >> mutual)));
        in += Count(std::ceil(weights[e].in * float(1 << 24 >> mutual)));
      }
    }
    accumulate(begun[2 * i + kOut], out);
    accumulate(begun[2 * i + kIn], in);
  });
  all_gather(device, rows.own, begun, 2);
  device.each(rows.nodes, 2, [=] CREP_PORTABLE(std::size_t i) {
    const bool idle = begun[2 * i + kOut] == 0 && begun[2 * i + kIn] == 0;
    for (int side = 0; side < 2; ++side)
      memberships[i].strength[side] = idle ? kIdleStrength : float(begun[2 * i + side]) * 0x1p-24F;
  });
}

/// Adds a node to its communities' kOutSum, kInSum and kOwnPairs. Each has so many `totals`.
CREP_HOST_DEVICE void add_memberships(const Counters& to, const MembershipRow& own, int totals) {
  for (int n = 0; n < own.count(); ++n) {
    const double u = double(own.strength[kOut]) * own.membership[n].share;
    const double v = double(own.strength[kIn]) * own.membership[n].share;
    to.add(own.membership[n].group * totals + kOutSum, u);
    to.add(own.membership[n].group * totals + kInSum, v);
    to.add(own.membership[n].group * totals + kOwnPairs, u * v);
  }
}

/// Each strength becomes the node's expected approaches, over the rates that a unit of it has with
/// the other nodes. A node without an edge keeps its own.
template <class Device>
void update_strengths(const Device& device, std::size_t nodes, MembershipRow* memberships,
                      const BlockIndex w, const std::array<const double*, 2> exposures,
                      const Count* approaches, const Counters counters) {
  device.each(nodes, 16, [=] CREP_PORTABLE(std::size_t i) {
    MembershipRow& own = memberships[i];
    double exposure[2]{}, with_itself = 0.0;
    for (int n = 0; n < own.count(); ++n) {
      const auto [k, share] = own.membership[n];
      for (const Side side : {kOut, kIn}) exposure[side] += share * exposures[side][k];
      for (int m = 0; m < own.count(); ++m)
        with_itself +=
            double(share) * own.membership[m].share * w.both(k, own.membership[m].group)[0].value();
    }
    const double old[2]{own.strength[kOut], own.strength[kIn]};
    for (const Side side : {kOut, kIn}) {
      const double others =
          larger(exposure[side] - with_itself * old[opposite(side)], 0.1 * exposure[side]);
      if (approaches[2 * i + side] > 0 && others > 0.0)
        own.strength[side] = float(double(approaches[2 * i + side]) * Counters::kUnit / others);
    }
    add_memberships(counters.for_row(i), own, kOwnPairs + 1);
  });
}

struct Expectation {
  /// Calls `visit(k, q, their share of the pair)` for each community k of one and q of the other,
  /// but for their main ones.
  template <class Visit>
  CREP_HOST_DEVICE static void for_further_blocks(const MembershipRow& one,
                                                  const MembershipRow& other, const Visit& visit) {
    for (int n = 0; n < kMaxMemberships && one.membership[n].share > 0.0F; ++n) {
      for (int m = n == 0 ? 1 : 0; m < kMaxMemberships && other.membership[m].share > 0.0F; ++m)
        visit(one.membership[n].group, other.membership[m].group,
              double(one.membership[n].share) * other.membership[m].share);
    }
  }

  using Entries = std::array<BlockIndex::Entry, 2>;

  /// `value` is the derivative of L by the entry.
  CREP_HOST_DEVICE void credit(const Counters& to, const BlockIndex::Entry& entry,
                               double value) const {
    to.add(w.communities * kTotals + entry.place, value * entry.stored);
    to.add(entry.from * kTotals + kOutBehind, value * entry.behind);
    to.add(entry.to * kTotals + kInBehind, value * entry.behind);
  }

  /// Whether a pair that has an edge is mutual does not depend on which way its edges run, and so
  /// not on what the strengths have overfitted.
  CREP_HOST_DEVICE void add_mutual(const Dyad<double>& d, double alpha, double beta,
                                   double* sums) const {
    const double rho = -QuickMath::expm1(-eta * (d.rate + d.reverse_rate));
    const double both = rho + (1.0 - rho) * alpha * beta;
    const double inverse = 1.0 / (rho + (1.0 - rho) * (alpha + beta - alpha * beta));
    const double chance = both * inverse;
    EtaSlopes slopes;
    slopes.add(d.weight * d.reverse_weight, chance,
               (1.0 - rho) * (d.rate * (1.0 - beta) + d.reverse_rate * (1.0 - alpha)) * inverse,
               mutual_weight(eta, d.rate, d.reverse_rate));
    sums[kEtaSlope] += slopes.slope;
    sums[kEtaSquares] += slopes.squares;
    sums[kEtaCurvature] += slopes.curvature;
  }

  /// Adds the pair's terms, and returns the derivatives of L by its two rates.
  template <class Law>
  CREP_HOST_DEVICE std::array<double, 2> add_dyad(const Dyad<double>& d, double* sums) const {
    using M = QuickMath;
    const double half = Law::template half<M>(c.data(), d);
    const double other_half = Law::template half<M>(c.data(), reversed(d));
    if (measure) {
      sums[kTerms] = Law::template add_term<M>(c.data(), d, half, other_half, sums[kTerms]);
      sums[kTerms] =
          Law::template add_term<M>(c.data(), reversed(d), other_half, half, sums[kTerms]);
    }
    if constexpr (Law::kBinary) add_mutual(d, half, other_half, sums);
    return {Law::template ratio<M>(c.data(), d, half, other_half, sums + kLawTotal),
            Law::template ratio<M>(c.data(), reversed(d), other_half, half, sums + kLawTotal)};
  }

  /// Gives both ends the approaches that a pair is expected to have had each way. Between hubs, an
  /// edge stands for many. Either end may have begun a mutual pair, so each is left a little of it,
  /// and no node's strength is fitted down to nothing.
  CREP_HOST_DEVICE void add_approaches(std::uint32_t j, double out, double in, Count* own) const {
    const double evened = out > 0.0 && in > 0.0 ? 0.1 * eta * (in - out) : 0.0;
    const Count units[2]{Count((out + evened) / Counters::kUnit),
                         Count((in - evened) / Counters::kUnit)};
    for (const Side side : {kOut, kIn}) {
      own[side] += units[side];
      if (units[side] > 0)
        add_atomically(approaches[2 * std::size_t{j} + opposite(side)], units[side]);
    }
  }

  /// Most pairs lie inside the node's main community. They are added up in `through_main` first.
  template <class Law>
  CREP_HOST_DEVICE void add_pair(const Counters& to, const MembershipRow& own, const Entries& main,
                                 Count e, double* sums, double& through_main,
                                 Count* own_approaches) const {
    const MembershipRow& other = memberships[rows.far[e]];
    const double out = double(own.strength[kOut]) * other.strength[kIn];
    const double in = double(own.strength[kIn]) * other.strength[kOut];
    const bool inside = other.membership[0].group == main[0].from;
    const Entries mains = inside ? main : w.both(main[0].from, other.membership[0].group);
    const double first = double(own.membership[0].share) * other.membership[0].share;
    double rate = first * mains[0].value();
    double reverse_rate = first * mains[1].value();
    const bool mixed = own.membership[1].share + other.membership[1].share > 0.0F;
    if (mixed) {
      for_further_blocks(own, other, [&](GroupId k, GroupId q, double share) {
        const Entries entries = w.both(k, q);
        rate += share * entries[0].value();
        reverse_rate += share * entries[1].value();
      });
    }
    const PairWeights given = weights_at(ways, weights, e);
    const std::array<double, 2> slopes =
        add_dyad<Law>({out * rate, in * reverse_rate, given.out, given.in}, sums);
    const auto credit_both = [&](const Entries& entries, double share) {
      credit(to, entries[0], share * out * slopes[0]);
      credit(to, entries[1], share * in * slopes[1]);
    };
    if (measure) return;
    if constexpr (Law::kBinary)
      add_approaches(rows.far[e], out * rate * slopes[0], in * reverse_rate * slopes[1],
                     own_approaches);
    if (inside) {
      through_main += first * (out * slopes[0] + in * slopes[1]);
    } else {
      credit_both(mains, first);
    }
    if (mixed)
      for_further_blocks(own, other, [&](GroupId k, GroupId q, double share) {
        credit_both(w.both(k, q), share);
      });
  }

  /// Each pair is taken by one of its ends, either as often as the other.
  template <class Law>
  CREP_HOST_DEVICE void add_piece(const Counters& to, std::uint32_t i, Count begin,
                                  Count end) const {
    constexpr Count kRun = 32;
    const MembershipRow own = memberships[i];
    const GroupId main = own.membership[0].group;
    const Entries inside = w.both(main, main);
    double sums[kTotals]{};
    double through_main = 0.0;
    Count own_approaches[2]{};
    for (Count first = begin; first < end; first += kRun) {
      // No branch depends on which they are.
      std::uint32_t taken = 0;
      for (Count e = first; e < end && e < first + kRun; ++e) {
        const std::uint32_t j = rows.far[e];
        taken |= ((std::uint32_t{j < i} ^ i ^ j) & 1) << (e - first);
        prefetch(memberships + rows.far[e + kRun / 2 < rows.entries ? e + kRun / 2 : e]);
      }
      for (; taken != 0; taken &= taken - 1)
        add_pair<Law>(to, own, inside, first + lowest_bit(taken), sums, through_main,
                      own_approaches);
    }
    credit(to, inside[0], through_main);
    for (int n = kEtaSlope; n < kTotals; ++n) to.add(main * kTotals + n, sums[n]);
    if (begin == rows.offsets[i]) add_memberships(to, own, kTotals);
    for (const Side side : {kOut, kIn}) {
      if (own_approaches[side] > 0)
        add_atomically(approaches[2 * std::size_t{i} + side], own_approaches[side]);
    }
  }

  CutRows rows;
  const std::uint8_t* ways;
  const PairWeights* weights;
  const MembershipRow* memberships;
  BlockIndex w;
  double eta;
  Coefficients c;
  bool measure;
  /// [node][side], in fixed point. Only a binary law fills it.
  Count* approaches;
};

template <class Law, class Device>
void add_expected(const Device& device, const Expectation step, const Counters counters) {
  each_piece(device, step.rows, [=] CREP_PORTABLE(std::uint32_t i, Count begin, Count end) {
    if (step.rows.own.has(i) && step.memberships[i].membership[0].share > 0.0F)
      step.add_piece<Law>(counters.for_row(i), i, begin, end);
  });
}

}  // namespace crep_gpu::kernels::portable
