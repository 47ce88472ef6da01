// The likelihoods of whole pairs, as their definitions read: every pair, long double, and
// derivatives taken by the chain rule alone. It shares no code with the library, and is the oracle
// of paired batches.
#pragma once

#include "reference/algorithm1.hpp"

namespace crep_gpu::reference {

/// The chance that a `presence` model gives a pair these weights of 0 or 1, at these rates.
double pair_probability(const Model& model, double a, double b, int x, int y);

/// The same for (i, j), where i returns approaches with the chance `eta_i` and j with `eta_j`. It
/// adds up every number of approaches and replies.
double pair_probability(double a, double b, double eta_i, double eta_j, int x, int y);

/// C: what a unit of lambda0 takes from L.
double cost(const Model& model);

/// L, by the model's likelihood.
double log_likelihood(const Matrix& adjacency, const Model& model);

/// One E-step, then the M-steps of u and v together, of eta and of w.
Model paired_step(const Matrix& adjacency, const Model& model, const Rules& rules);

}  // namespace crep_gpu::reference
