// Algorithm 1 of the paper, as it is written: every pair, explicit rho and phi, float64.
// It shares no code with the library's kernels, and is their oracle.
#pragma once

#include <cstddef>
#include <vector>

#include "crep_gpu/matrix.hpp"
#include "crep_gpu/model.hpp"

namespace crep_gpu::reference {

struct Rules {
  /// Rows of u and v sum to 1.
  bool constrained = false;
  bool fit_eta = true;
  double prior = 0.0;
};

double lambda0(const Model& model, std::size_t i, std::size_t j);

/// The sum over all N^2 entries of A log lambda - lambda.
double log_pseudo_likelihood(const Matrix& adjacency, const Model& model);

/// One E-step, then the M-steps of one side's memberships, of w and of eta.
Model step(const Matrix& adjacency, const Model& model, Direction side, const Rules& rules);

}  // namespace crep_gpu::reference
