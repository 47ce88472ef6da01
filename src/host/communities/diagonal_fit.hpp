#pragma once

#include "host/communities/problem.hpp"

namespace crep_gpu::host {

/// Each node's pseudo-count in such a fit.
inline constexpr double kMixingPrior = 0.3;

/// A model with a diagonal w, from a sparse one. It has no background, so an edge between
/// communities needs a node with a little of both, and its memberships are dense.
Model fit_diagonal(Problem& problem, const Graph& graph, Model sparse);

}  // namespace crep_gpu::host
