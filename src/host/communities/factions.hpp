// The groups of a signed graph. All other steps see only its friendly ties, so these follow them.
#pragma once

#include "host/communities/problem.hpp"

namespace crep_gpu::host {

/// From the groups of the friendly ties, or from an earlier result's. They are as many as -K says.
Partition choose_factions(Problem& problem, const Partition& friendly);

/// Puts the fixed nodes in place, and lets the others follow.
Partition with_fixed_factions(Problem& problem, const Partition& groups);

/// From groups that meet the constraints, as the result does.
Partition constrained_factions(Problem& problem, const Partition& groups);

}  // namespace crep_gpu::host
