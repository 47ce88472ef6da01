// The objective of the search for communities: the length of a graph's description under a
// degree-corrected planted partition with a rate for each group (Karrer and Newman, Phys. Rev. E
// 83, 016107; Zhang and Peixoto, Phys. Rev. Research 2, 043271). docs/communities.md derives it.
//
// In a graph of M pairs, a group of n nodes with total degree d has m pairs inside. At the rate
// omega that holds between groups it would have e = omega (1 - 1/n) d^2 / 4M. Up to a constant, it
// shortens the description by
//
//     m log(m / e) - (m - e) + (m - e)^2 / n (n - 1)   +   n log n - log(M) / 2
//
// nats. The first three terms are 0 unless m > e. Two are the Poisson likelihood, and the third
// mends it for dense groups, as a pair occurs only once. The last two are the cost of naming each
// node's group and the group's rate. If weights count, each pair inside adds the log-odds of its
// being heavy, or light, there. A group is four numbers that add, so a set of nodes moves by the
// exact change, as one node does.
#pragma once

#include <cstdint>

#include "kernels/common/repeatable_math.hpp"

namespace crep_gpu::kernels {

using GroupId = std::uint32_t;
inline constexpr GroupId kNoGroup = UINT32_MAX;

/// Some pairs in the low half, and how many of them are marked in the high half.
using Link = std::uint64_t;
inline constexpr Link kMark = Link{1} << 32;
CREP_HOST_DEVICE std::int64_t pairs_of(Link link) { return std::int64_t(link % kMark); }
CREP_HOST_DEVICE std::int64_t marks_of(Link link) { return std::int64_t(link / kMark); }

/// A set of nodes. Those without a pair are not counted.
struct alignas(16) Sums {
  static constexpr bool kIsPlain = true;

  /// Twice the pairs inside, and twice the heavy ones among them.
  std::int64_t ends = 0, heavy_ends = 0;
  std::int64_t degree = 0;
  std::int32_t nodes = 0;
  /// The part of the graph that it lies in. Each scope is described as a graph of its own.
  GroupId scope = 0;
};

/// The union of two sets that `link` joins or, with a `sign` of -1, the first without the second.
CREP_HOST_DEVICE Sums joined(const Sums& a, const Sums& b, Link link, int sign = 1) {
  return {a.ends + sign * (b.ends + 2 * pairs_of(link)),
          a.heavy_ends + sign * (b.heavy_ends + 2 * marks_of(link)), a.degree + sign * b.degree,
          a.nodes + sign * b.nodes, b.scope};
}

/// What holds for every scope.
struct Terms {
  /// The weight of the cost of naming. Below 1, it gives more groups.
  double penalty = 1.0;
  /// Above 0, a group is worth its part of modularity at this resolution instead, in pairs.
  double resolution = 0.0;
};

/// What the groups of one scope are measured against.
struct alignas(16) Baseline {
  /// omega / 4M, or the resolution / 4M
  double null_term = 0.0;
  /// Of stating one group's rate.
  double cost = 0.0;
  /// The log-odds, inside against between, of a light pair; and what a heavy one has beyond that.
  double light = 0.0, heavy = 0.0;
};

/// The terms of a group's likelihood, but for the weights.
CREP_HOST_DEVICE double fit_of(double pairs, double degree, double nodes, double null_term) {
  const double others = nodes - 1.0;
  const double inverse = 1.0 / larger(nodes * others, 1.0);
  const double expected =
      larger(null_term * (degree * degree) * (others * others * inverse), 1e-30);
  const double held = larger(pairs, expected);
  const double excess = held - expected;
  return held * log_ratio(held, expected) + excess * (excess * inverse - 1.0);
}

/// What naming a group's nodes and its rate adds.
CREP_HOST_DEVICE double naming_of(double nodes, double cost) {
  return nodes * log_ratio(larger(nodes, 1.0), 1.0) - cost * smaller(nodes, 1.0);
}

/// The formula above, but for the weights.
CREP_HOST_DEVICE double worth_of(double pairs, double degree, double nodes, double null_term,
                                 double cost, const Terms& terms) {
  if (terms.resolution > 0.0) return pairs - null_term * (degree * degree);
  return fit_of(pairs, degree, nodes, null_term) + terms.penalty * naming_of(nodes, cost);
}

CREP_HOST_DEVICE double worth_of(const Sums& group, const Baseline& baseline, const Terms& terms) {
  return worth_of(0.5 * double(group.ends), double(group.degree), double(group.nodes),
                  baseline.null_term, baseline.cost, terms);
}

/// What the weights of these pairs add if they lie inside a group.
CREP_HOST_DEVICE double weights_worth(Link link, const Baseline& baseline) {
  return baseline.light * double(pairs_of(link)) + baseline.heavy * double(marks_of(link));
}

/// What a set adds by joining a group, to which it has `link`, but for the weights and for a part
/// that is the same for every group.
CREP_HOST_DEVICE double gain_of(const Sums& group, const Sums& set, Link link,
                                const Baseline& baseline, const Terms& terms) {
  return worth_of(joined(group, set, link), baseline, terms) - worth_of(group, baseline, terms);
}

/// Sums over a scope's groups, from which its rates are estimated.
struct Insides {
  /// The unit of `expected`.
  static constexpr double kUnit = 0x1p-20;

  std::int64_t ends = 0, heavy_ends = 0;
  /// The pairs inside groups if omega were 1.
  std::int64_t expected = 0;
};

/// `whole` is the group's scope, as one group.
CREP_HOST_DEVICE Insides insides_of(const Sums& group, const Sums& whole) {
  if (group.nodes < 2) return {group.ends, group.heavy_ends, 0};
  const double share = double(group.degree) / double(whole.degree);
  const double pairs = 0.5 * share * double(group.degree) * (1.0 - 1.0 / double(group.nodes));
  return {group.ends, group.heavy_ends, std::int64_t(pairs / Insides::kUnit)};
}

/// The likeliest rate between groups, relative to what degrees alone suggest. Half a pair of doubt
/// keeps it above 0.
CREP_HOST_DEVICE double omega_of(const Insides& insides, const Sums& whole) {
  const double between = 0.5 * double(whole.degree - insides.ends);
  const double expected = 0.5 * double(whole.degree) - double(insides.expected) * Insides::kUnit;
  return smaller((between + 0.5) / (expected + 0.5), 1.0);
}

/// The rates for the next moves.
CREP_HOST_DEVICE Baseline baseline_of(const Insides& insides, const Sums& whole,
                                      const Terms& terms = {}) {
  // Under a lower rate, groups that have come to hold every pair could never part again.
  constexpr double kLeastOmega = 0.01;
  const double pairs = larger(0.5 * double(whole.degree), 1.0);
  if (terms.resolution > 0.0) return {terms.resolution / (4.0 * pairs)};
  Baseline baseline{larger(omega_of(insides, whole), kLeastOmega) / (4.0 * pairs),
                    0.5 * log_ratio(pairs, 1.0)};
  if (whole.heavy_ends == 0 || whole.heavy_ends == whole.ends) return baseline;
  // Groups of heavy pairs alone would never take a light one, so the chance inside stays within
  // half of the way from the mean to certainty. With no pair inside yet, heavy ones are favoured.
  const double mean = double(whole.heavy_ends) / double(whole.ends);
  const double most = (1.0 + mean) / 2;
  const double inside = larger(
      smaller((double(insides.heavy_ends) + most) / (double(insides.ends) + 1.0), most), mean / 2);
  const double between = (double(whole.heavy_ends - insides.heavy_ends) + 2.0 * mean) /
                         (double(whole.ends - insides.ends) + 2.0);
  baseline.light = log_ratio(1.0 - inside, 1.0 - between);
  baseline.heavy = log_ratio(inside, between) - baseline.light;
  return baseline;
}

}  // namespace crep_gpu::kernels
