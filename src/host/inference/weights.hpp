// Where a fit depends on the weights' unit, or on a few heavy edges.
#pragma once

#include "crep_gpu/fit.hpp"
#include "kernels/backend.hpp"

namespace crep_gpu::host {

/// The weight that a prior's pseudo-count of 1 stands for.
double prior_unit(kernels::Backend& backend, const Graph& graph, const FitOptions& options);

/// Adds a note if the weights are likely to mislead this fit.
void note_weights(kernels::Backend& backend, const Graph& graph, const FitOptions& options);

}  // namespace crep_gpu::host
