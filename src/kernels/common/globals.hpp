// The arithmetic on w and eta that surrounds a pass. It is O(K^2), and always in float64.
#pragma once

#include <cstddef>

#include "kernels/common/laws.hpp"
#include "kernels/common/specs.hpp"

namespace crep_gpu::kernels {

/// A batch's small arrays. Every one has the lane as its last index.
struct Globals {
  BatchSpec spec;
  double nodes = 0.0;
  double total_weight = 0.0;
  double* w = nullptr;         ///< [k][q][lane], or [k][lane] if assortative
  double* eta = nullptr;       ///< [lane]
  double* out_sums = nullptr;  ///< Su: [k][lane]
  double* in_sums = nullptr;   ///< Sv: [q][lane]

  CREP_HOST_DEVICE double* sums(Side side) const { return side == kOut ? out_sums : in_sums; }

  /// The entry of w between community `own` of this side and community `other` of the far side.
  CREP_HOST_DEVICE double& affinity(Side side, int own, int other, int lane) const {
    if (spec.assortative) return w[own * spec.lanes + lane];
    const std::size_t k = side == kOut ? own : other;
    const std::size_t q = side == kOut ? other : own;
    return w[(k * spec.communities + q) * spec.lanes + lane];
  }

  /// C: what a unit of lambda0 takes from L.
  CREP_HOST_DEVICE double cost(int lane) const {
    return with_law(spec.law, [&](auto law) { return law.cost(eta[lane]); });
  }

  CREP_HOST_DEVICE Coefficients coefficients(int lane) const {
    return with_law(spec.law, [&](auto law) { return law.coefficients(eta[lane], spec.unit); });
  }

  /// (w Sv)_k: the weight that one unit of membership in k is expected to send.
  CREP_HOST_DEVICE double exposure(Side side, int k, int lane) const {
    const double* far = sums(opposite(side));
    if (spec.assortative) return affinity(side, k, k, lane) * far[k * spec.lanes + lane];
    double sum = 0.0;
    for (int q = 0; q < spec.communities; ++q) {
      sum += affinity(side, k, q, lane) * far[q * spec.lanes + lane];
    }
    return sum;
  }

  /// What a row's expected count in k is multiplied by to give its membership. With tied
  /// shares it is the inverse, as the two sides' divisors are added first.
  ///
  /// The prior's term is that of a Dirichlet on the column u_k / Su_k. Without it the pseudo-counts
  /// would inflate u, and deflate w, without end.
  CREP_HOST_DEVICE double gain(Side side, int k, int lane, double exposure) const {
    if (spec.rule == RowRule::kSimplex) return 1.0;
    const double own = sums(side)[k * spec.lanes + lane];
    const double rate = cost(lane) * exposure + (own > 0.0 ? spec.prior * nodes / own : 0.0);
    if (spec.tied) return rate / recentring(side, k, lane);
    return rate > kTiny<float> ? recentring(side, k, lane) / rate : 0.0;
  }

  /// A factor for column k as it is updated, which the update of w then undoes.
  ///
  /// L does not depend on how u and w share their scale, and momentum would push that share towards
  /// the floor or towards overflow. So a column whose mean has strayed far is brought back to 1.
  CREP_HOST_DEVICE double recentring(Side side, int k, int lane) const {
    constexpr double kFar = 256.0;
    const int j = k * spec.lanes + lane;
    const double mean = (spec.tied ? (out_sums[j] + in_sums[j]) / 2 : sums(side)[j]) / nodes;
    const bool strayed = mean > kFar || (mean < 1.0 / kFar && mean > kTiny<float>);
    return strayed && spec.fit_affinity && spec.rule != RowRule::kSimplex ? 1.0 / mean : 1.0;
  }

  /// w_kq <- w_kq sum_i u_ik S_iq / (C Su_k Sv_q), once eta and this side's sums are the new ones.
  CREP_HOST_DEVICE void update_affinity(Side side, int own, int other, int lane,
                                        double products) const {
    double& value = affinity(side, own, other, lane);
    const double count = value * products;
    const double pairs = sums(side)[own * spec.lanes + lane] *
                         sums(opposite(side))[other * spec.lanes + lane] * cost(lane);
    value = pairs > 0.0 ? (count > kBlockFloor ? count : kBlockFloor) / pairs : 0.0;
  }

  /// `totals` are the pass's kEdgeTotals sums for this lane, `step` apart.
  CREP_HOST_DEVICE void update_eta(int lane, const double* totals, int step,
                                   double community_mass) const {
    EtaStep from{eta[lane], total_weight, spec.fit_affinity ? 0.0 : community_mass, {}};
    for (int n = kFirstLawTotal; n < kEdgeTotals; ++n)
      from.sums[n - kFirstLawTotal] = totals[n * step];
    eta[lane] = with_law(spec.law, [&](auto law) { return law.next_eta(from); });
  }

  /// L, from the sum of the pairs' terms and Su' w Sv.
  CREP_HOST_DEVICE double likelihood(int lane, double terms, double community_mass) const {
    return terms - cost(lane) * community_mass -
           with_law(spec.law, [&](auto law) { return law.offset(eta[lane], total_weight); });
  }
};

}  // namespace crep_gpu::kernels
