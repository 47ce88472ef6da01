#pragma once

#include "crep_gpu/graph.hpp"
#include "crep_gpu/model.hpp"
#include "kernels/backend.hpp"

namespace crep_gpu::host {

/// The standard error of the eta that a proper likelihood fitted to `graph`; NaN if the graph does
/// not determine it. docs/model.md gives the method.
double eta_error(kernels::Backend& backend, const Model& model, const Graph& graph);

}  // namespace crep_gpu::host
