#pragma once

#include "base/stopwatch.hpp"
#include "host/communities/problem.hpp"

namespace crep_gpu::host {

/// Throws if the options do not suit the graph. Returns what the ranks of a shard must agree on.
Identity check_search(const Graph& graph, const CommunityOptions& options);

/// `find_communities`, which began with the clock. The result has the problem's notes.
void solve(Problem& problem, const Stopwatch& clock, CommunityResult& result);

}  // namespace crep_gpu::host
