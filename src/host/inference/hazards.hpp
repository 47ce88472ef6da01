// Edges that have several causes. Each cause adds to a pair's hazard h, and the pair has an edge
// with the chance 1 - exp(-h).
#pragma once

#include <span>
#include <vector>

#include "crep_gpu/matrix.hpp"

namespace crep_gpu::host {

struct Hazards {
  /// By cause: what a unit of it adds to a hazard, and its total as it was given.
  std::vector<double> weights, totals;
};

/// The likeliest weights. `causes` has a row for each edge, with how much of each cause, in order,
/// its pair has. `totals` are their sums over all pairs, with an edge or without. The first cause
/// must be above 0 in each row. Any other that explains no more edges than chance would gets the
/// weight 0.
Hazards fit_hazards(const SparseMatrix& causes, std::span<const double> totals);

/// The standard error of the hazard of a pair that has these amounts of the causes. Causes of
/// weight 0 are taken as known, but for the first that the pair has.
double error_of_hazard(const SparseMatrix& causes, const Hazards& fit,
                       std::span<const double> amounts);

}  // namespace crep_gpu::host
