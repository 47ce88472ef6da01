#pragma once

#include <vector>

#include "crep_gpu/graph.hpp"
#include "crep_gpu/model.hpp"
#include "kernels/backend.hpp"

namespace crep_gpu::host {

/// The model whose lambda0 and eta are the means of those of fits to `graph`, with its own L.
/// It has all their communities, side by side, and a block-diagonal w.
Model average_models(std::vector<Model> models, kernels::Backend& backend, const Graph& graph);

}  // namespace crep_gpu::host
