#pragma once

#include "host/communities/problem.hpp"
#include "host/time/tracking.hpp"

namespace crep_gpu::host {

/// Fits the model in which each node's main community is its group, with its layers, attributes and
/// timeline, and describes its communities. `tracked` is null unless the graph is a log.
void fit_model(Problem& problem, const Partition& groups, Tracked* tracked,
               CommunityResult& result);

}  // namespace crep_gpu::host
