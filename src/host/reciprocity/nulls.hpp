// Random graphs with a graph's own degrees, by swaps of edges (Fosdick et al., SIAM Review 60,
// 315).
//
// A swap turns a -> b and c -> d into a -> d and c -> b, unless that makes a loop or a repeat. If a
// and c are in one group, or b and d are, it also keeps the edges from each group to each. Both
// edges are drawn uniformly, so every graph that swaps can reach is equally likely in the end.
#pragma once

#include <span>
#include <vector>

#include "crep_gpu/reciprocity.hpp"
#include "host/runtime/monitor.hpp"

namespace crep_gpu::host {

/// With no `groups`, only the degrees are kept. `mutual`, if it is not null, gets the mean of each
/// node's mutual pairs.
NullReciprocity draw_null(const Graph& graph, std::span<const NodeId> groups, int draws,
                          std::uint64_t seed, Monitor& monitor, std::vector<double>* mutual);

/// Each node's mutual pairs.
std::vector<std::size_t> mutual_pairs(const Graph& graph);

}  // namespace crep_gpu::host
