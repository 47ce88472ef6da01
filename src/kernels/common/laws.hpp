// The seam between the likelihoods and the machinery that runs them.
//
// A law is a struct of static functions, in a file of its own under laws/. Passes, scores and the
// sampler know a law only through `with_law`. With C its `cost`, each has
//
//     L = sum over pairs with an edge of a term - C Su' w Sv - `offset`.
//
// For passes, on a GPU's scalars or a CPU's vectors V, whose functions are in M:
//
//     coefficients(eta, unit)     what the next three need of eta; they get it as `c`
//     half(c, dyad)               a value of one direction. The next two get it as `own`, and that
//                                 of the reversed dyad as `other`.
//     ratio(c, dyad, own, other, sums)     the term's derivative in the rate; adds to kSums sums
//     add_term(c, dyad, own, other, sum)   adds this direction's part of the pair's term
//     next_eta(step)              the M-step of eta
//
// For scores and samples, in float64: intensity, marginal, conditional, probability,
// log_probability, community_share, community_ratio and events.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <type_traits>

#include "kernels/common/specs.hpp"

namespace crep_gpu::kernels {

/// An ordered pair (i, j).
template <class V>
struct Dyad {
  V rate;            ///< lambda0_ij
  V reverse_rate;    ///< lambda0_ji
  V weight;          ///< A_ij
  V reverse_weight;  ///< A_ji
};

inline constexpr int kMaxCoefficients = 1;
using Coefficients = std::array<double, kMaxCoefficients>;

/// A pass's sums over ordered pairs: the terms of L, then the law's own.
inline constexpr int kEdgeTotals = 2;
inline constexpr int kTermsTotal = 0;
inline constexpr int kFirstLawTotal = 1;

/// A held-out entry that the model rules out would make L minus infinity.
inline constexpr double kLeastMean = 1e-12;

/// What the M-step of eta works from. Weights and rates are scaled.
struct EtaStep {
  double eta;
  double total_weight;
  /// The law's sums.
  std::array<double, kEdgeTotals - kFirstLawTotal> sums;
};

/// How a law's samples are drawn; see SamplePlan.
struct EventLaw {
  /// The mean numbers of events of each kind.
  double direct, reversed, second;
  /// The chance of more than n replies.
  std::array<double, kMaxReplies> reply_tails;
};

/// M, for float and double.
template <class Scalar>
struct ScalarMath {
  using T = Scalar;
  CREP_HOST_DEVICE static T constant(double value) { return T(value); }
  CREP_HOST_DEVICE static T exp(T x) { return std::exp(x); }
  CREP_HOST_DEVICE static T log(T x) { return std::log(x); }
  /// A GPU's compiler fuses it.
  CREP_HOST_DEVICE static T multiply_add(T a, T b, T c) { return a * b + c; }
};

#define CREP_MATH CREP_HOST_DEVICE
#include "kernels/common/laws/all-inl.hpp"
#undef CREP_MATH

/// Adds the part of L that belongs to one direction of a pair, whose weights are not scaled.
template <class Law>
double add_term(double eta, const Dyad<double>& dyad, double sum) {
  using M = ScalarMath<double>;
  const Coefficients c = Law::coefficients(eta, 1.0);
  const Dyad<double> reversed{dyad.reverse_rate, dyad.rate, dyad.reverse_weight, dyad.weight};
  return Law::template add_term<M>(c.data(), dyad, Law::template half<M>(c.data(), dyad),
                                   Law::template half<M>(c.data(), reversed), sum);
}

}  // namespace crep_gpu::kernels
