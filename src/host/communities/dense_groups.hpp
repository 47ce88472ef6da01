#pragma once

#include "host/communities/problem.hpp"

namespace crep_gpu::host {

/// The dense groups that describe the problem's graph best, by the initialisers that its budget and
/// its kind call for.
Partition dense_groups(Problem& problem);

/// Whether groups that local moves cannot find may describe the graph better than these.
bool may_hide_others(const Problem& problem, const Partition& dense);

/// A graph's size, for the budget.
inline std::size_t size_of(const Graph& graph) { return graph.edges() + 4 * graph.nodes(); }

}  // namespace crep_gpu::host
