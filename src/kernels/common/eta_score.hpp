// What the pairs of a graph say about eta. docs/reciprocity.md has the method.
#pragma once

#include "base/arithmetic.hpp"

namespace crep_gpu::kernels {

/// Sums over pairs: the derivative of the log-likelihood by eta, its variance, and minus its own
/// derivative. They may share a factor, which the variance then has twice.
struct EtaSlopes {
  /// Adds an outcome of 0 or 1, whose `chance` rises with eta at this `rate`.
  CREP_HOST_DEVICE void add(double outcome, double chance, double rate, double weight) {
    slope += weight * (outcome - chance);
    squares += weight * weight * chance * (1.0 - chance);
    curvature += weight * rate;
  }

  double slope = 0.0, squares = 0.0, curvature = 0.0;
};

/// The weight of an answer that coincidence would bring with these odds. Maximum likelihood gives
/// it 1 / (eta + odds), so that pairs of hubs count for little, however they saturate. Here the
/// weight falls only once the odds are several times eta. If pairs differ in eta, the estimate is
/// then nearer to their mean than to that of the unlikeliest pairs. The floor keeps a single answer
/// from deciding it.
CREP_HOST_DEVICE double answer_weight(double eta, double odds) {
  const double scale = 8.0 * (eta > 0.0 ? eta : 0.0) + 1e-3;
  return scale / (scale + odds * (1.0 + scale));
}

/// The same for a pair that has an edge, and these rates: such a pair is mutual by coincidence with
/// odds of about a b / (a + b).
CREP_HOST_DEVICE double mutual_weight(double eta, double a, double b) {
  return answer_weight(eta, a * b / (a + b + 1e-30));
}

}  // namespace crep_gpu::kernels
