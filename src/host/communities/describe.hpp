#pragma once

#include "crep_gpu/communities.hpp"
#include "kernels/backend.hpp"

namespace crep_gpu::host {

/// `describe_communities`, with the pairs of that graph.
std::vector<Community> describe(kernels::Grouping& grouping, const Model& model,
                                const Graph& graph);

}  // namespace crep_gpu::host
