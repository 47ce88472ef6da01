// A start for groups that send to one another in a circle.
//
// Returned edges hide such a flow from the adjacency A, but not from the Hermitian matrix
// i (A - A'), whose leading eigenvector gives each node a phase (Cucuringu et al., AISTATS 2020).
#pragma once

#include "crep_gpu/graph.hpp"
#include "host/blocks/partition.hpp"

namespace crep_gpu::host {

/// Cuts the circle of the nodes' phases into `count` sectors. It runs on the host, so the graph
/// must be small.
std::vector<GroupId> sectors_of(const Graph& graph, GroupId count, std::uint64_t seed);

}  // namespace crep_gpu::host
