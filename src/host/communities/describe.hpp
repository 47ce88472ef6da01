#pragma once

#include "crep_gpu/communities.hpp"
#include "kernels/backend.hpp"

namespace crep_gpu::host {

/// `describe_communities`, of a graph that is placed for the back end.
std::vector<Community> describe(kernels::Backend& backend, const Model& model, const Graph& graph);

}  // namespace crep_gpu::host
