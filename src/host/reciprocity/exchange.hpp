#pragma once

#include "crep_gpu/reciprocity.hpp"

namespace crep_gpu::host {

/// Sets the result's layers and exchange, for a model and a graph that both have layers.
void add_exchange(ReciprocityResult& result, const Model& model, const Graph& graph,
                  const std::string& device);

}  // namespace crep_gpu::host
