// From the groups of an earlier graph. Nothing changes unless that gains clearly.
#pragma once

#include "host/blocks/optimiser.hpp"
#include "host/blocks/sizes.hpp"

namespace crep_gpu::host {

/// Places the nodes that have no group in `old`, moves others, and merges the groups that can no
/// longer be told apart. No move breaks the bounds, but what broke them before may still do so.
Partition update_groups(kernels::Grouping& grouping, Optimiser optimiser, const Clustering& old,
                        const SizeBounds& bounds);

/// Splits the groups that have come apart.
Partition with_parted_split(kernels::Grouping& grouping, const Optimiser& optimiser,
                            Partition whole);

}  // namespace crep_gpu::host
