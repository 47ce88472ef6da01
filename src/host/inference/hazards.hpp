// Edges that have several causes. Each cause adds to a pair's hazard h, and the pair has an edge
// with the chance 1 - exp(-h).
#pragma once

#include <span>
#include <vector>

#include "crep_gpu/matrix.hpp"

namespace crep_gpu::host {

struct Hazards {
  /// By cause: what a unit of it adds to a hazard, and the edges that are owed to it.
  std::vector<double> weights, edges;
};

/// The likeliest weights, by EM. `causes` has a row for each edge, with how much of each cause its
/// pair has. `totals` are their sums over all pairs, with an edge or without. The first cause must
/// be above 0 in each row. Any other that explains no more edges than chance would gets the weight
/// 0.
Hazards fit_hazards(const SparseMatrix& causes, std::span<const double> totals);

}  // namespace crep_gpu::host
