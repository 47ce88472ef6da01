// What a pair says about the approaches behind it, under the law of presence-inl.hpp.
#pragma once

#include "kernels/common/eta_score.hpp"
#include "kernels/common/repeatable_math.hpp"

namespace crep_gpu::kernels {

/// A pair that has an edge, as one of its two nodes sees it.
struct SeenPair {
  /// Of the node's approaches, and of those to it.
  double rate, reverse_rate;
  /// The weights of its edge out, and of its edge in.
  double out, in;
  /// The chances that it answers, and that the other does.
  double own_eta, far_eta;
};

/// What a node adds up over its pairs. In kExcess, kSlope and kSpread, each has its
/// `mutual_weight`.
enum ReplySum : int {
  kBegun,     ///< the approaches that it is expected to have made
  kAsked,     ///< and to have received
  kAnswered,  ///< and to have returned. Under a law of counts, that law's own sums begin here.
  kExcess,    ///< how many more pairs are mutual than expected, given that each has an edge
  kSlope,     ///< the derivative of that expected number by the node's own eta
  kSpread,    ///< its variance
  kUnheard,   ///< its edges that are not returned
  kLopsided,  ///< kAsked less kBegun, of its mutual pairs alone
  kReplySums,
};

struct PairTerms {
  double sums[kReplySums];
  /// The node's part of the pair's term of L.
  double of_likelihood;
};

/// The pair's weight goes by the `common` eta, as the nodes' own were fitted to this very pair. It
/// has no branch, so that it runs in vectors.
CREP_HOST_DEVICE PairTerms terms_of_presence(const SeenPair& d, double common) {
  constexpr double kLeast = 1e-25;
  const double kept = (1.0 - d.far_eta) * d.rate + kLeast;
  const double reverse_kept = (1.0 - d.own_eta) * d.reverse_rate + kLeast;
  const double alpha = -repeatable_expm1(-kept);
  const double beta = -repeatable_expm1(-reverse_kept);
  const double rho = -repeatable_expm1(-d.far_eta * d.rate - d.own_eta * d.reverse_rate);
  const double both = rho + (1.0 - rho) * alpha * beta;
  const double over_any = 1.0 / (rho + (1.0 - rho) * (alpha + beta - alpha * beta));

  // Whether a pair that has an edge is mutual does not depend on which way its edges run, and so
  // not on what the strengths have overfitted.
  const double mutual = d.out * d.in, unheard = d.out - mutual, ignored = d.in - mutual;
  EtaSlopes slopes;
  slopes.add(mutual, both * over_any, (1.0 - rho) * d.reverse_rate * (1.0 - alpha) * over_any,
             mutual_weight(common, d.rate, d.reverse_rate));

  const double seen = mutual * both + unheard * alpha + ignored * beta;
  const double over_seen = 1.0 / seen;
  const double answered = mutual * d.own_eta * d.reverse_rate * over_seen;
  const double begun =
      (mutual * (d.far_eta * d.rate + kept * (rho + (1.0 - rho) * beta)) + unheard * kept) *
      over_seen;
  const double asked =
      answered + (mutual * (rho + (1.0 - rho) * alpha) + ignored) * reverse_kept * over_seen;
  const double exponent =
      mutual * (d.rate + d.reverse_rate) + unheard * kept + ignored * reverse_kept;
  return {{begun, asked, answered, slopes.slope, slopes.curvature, slopes.squares, unheard,
           mutual * (asked - begun)},
          0.5 * (log_ratio(seen, 1.0) + exponent)};
}

}  // namespace crep_gpu::kernels
