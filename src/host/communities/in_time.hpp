#pragma once

#include "host/blocks/levels.hpp"
#include "host/communities/problem.hpp"
#include "host/time/tracking.hpp"

namespace crep_gpu::host {

/// Follows the groups of a log's sum through its slices, and leaves each node's last in their
/// place.
Tracked follow_in_time(Problem& problem, Hierarchy& hierarchy);

}  // namespace crep_gpu::host
