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
// A dyad without weights must give a ratio of 0 and add nothing, as passes are padded with such.
//
// For scores and samples, in float64: marginal, conditional, probability,
// log_probability, community_share, community_ratio and events. kBinary says that every weight is 0
// or 1.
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

inline constexpr int kMaxCoefficients = 5;
using Coefficients = std::array<double, kMaxCoefficients>;

/// A pass's sums over ordered pairs: the terms of L, then the law's own.
inline constexpr int kEdgeTotals = 5;
inline constexpr int kTermsTotal = 0;
inline constexpr int kFirstLawTotal = 1;

/// A held-out entry that the model rules out would make L minus infinity.
inline constexpr double kLeastMean = 1e-12;

/// The eta of each end of a pair (i, j). They differ only under `presence`, and the other laws take
/// them as one number.
struct Etas {
  CREP_HOST_DEVICE Etas(double both) : target(both), source(both) {}
  CREP_HOST_DEVICE Etas(double of_target, double of_source)
      : target(of_target), source(of_source) {}
  CREP_HOST_DEVICE operator double() const { return target; }

  /// j's, with which it returns i's approaches, and i's.
  double target, source;
};

CREP_HOST_DEVICE Etas reversed(Etas etas) { return {etas.source, etas.target}; }

/// A node's eta, whose odds are `odds` times those of the common one.
CREP_HOST_DEVICE double own_eta(double eta, double odds) {
  return eta * odds / (1.0 - eta + eta * odds);
}

/// What the marginal mean of A_ij rises with, under every law.
CREP_HOST_DEVICE double intensity(Etas eta, double rate, double reverse_rate) {
  return rate + eta.source * reverse_rate;
}

/// What the M-step of eta works from. Weights and rates are scaled.
struct EtaStep {
  double eta;
  double total_weight;
  /// Su' w Sv if w is held. Otherwise 0: w is updated next, to suit the new eta.
  double held_mass;
  /// The law's sums.
  std::array<double, kEdgeTotals - kFirstLawTotal> sums;
};

/// How a law's samples are drawn; see SamplePlan.
struct EventLaw {
  /// The mean numbers of events of each kind.
  double direct, reversed, second;
  /// The chance of more than n replies.
  std::array<double, kMaxReplies> reply_tails;
  bool tosses_coins;
};

/// M, for float and double.
template <class Scalar>
struct ScalarMath {
  using T = Scalar;
  CREP_HOST_DEVICE static T constant(double value) { return T(value); }
  CREP_HOST_DEVICE static T exp(T x) { return std::exp(x); }
  CREP_HOST_DEVICE static T log(T x) { return std::log(x); }
  CREP_HOST_DEVICE static T expm1(T x) { return std::expm1(x); }
  CREP_HOST_DEVICE static T min(T a, T b) { return a < b ? a : b; }
  /// `value` where `test` is above 0, and otherwise 0.
  CREP_HOST_DEVICE static T where(T test, T value) { return test > 0 ? value : 0; }
  /// A GPU's compiler fuses it.
  CREP_HOST_DEVICE static T multiply_add(T a, T b, T c) { return a * b + c; }
};

#define CREP_MATH CREP_HOST_DEVICE
#include "kernels/common/laws/all-inl.hpp"
#undef CREP_MATH

CREP_HOST_DEVICE Dyad<double> reversed(const Dyad<double>& dyad) {
  return {dyad.reverse_rate, dyad.rate, dyad.reverse_weight, dyad.weight};
}

/// Adds the part of L that belongs to one direction of a pair, or to both. Weights are not scaled.
template <class Law>
CREP_HOST_DEVICE double add_term(double eta, const Dyad<double>& dyad, bool both_directions,
                                 double sum) {
  using M = ScalarMath<double>;
  const Coefficients c = Law::coefficients(eta, 1.0);
  const double own = Law::template half<M>(c.data(), dyad);
  const double other = Law::template half<M>(c.data(), reversed(dyad));
  if (both_directions) sum = Law::template add_term<M>(c.data(), reversed(dyad), other, own, sum);
  return Law::template add_term<M>(c.data(), dyad, own, other, sum);
}

}  // namespace crep_gpu::kernels
