// From the groups of an earlier graph. Nothing changes unless that gains clearly.
#pragma once

#include "host/blocks/climb.hpp"
#include "host/blocks/partition.hpp"

namespace crep_gpu::host {

/// Places the nodes that have no group in `old`, moves others, and merges the groups that can no
/// longer be told apart. It sets the climber's rules for what follows.
Partition update_groups(kernels::Grouping& grouping, Climber& climber, const Tier& old,
                        bool weighted);

/// Splits the groups that have come apart, and leaves the level below in the result. Returns
/// whether there were any.
bool split_parted(kernels::Grouping& grouping, const Climber& climber, Partition& partition);

}  // namespace crep_gpu::host
