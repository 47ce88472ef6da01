// From the groups of an earlier graph. Nothing changes unless that gains clearly.
#pragma once

#include "host/blocks/optimiser.hpp"
#include "host/blocks/sizes.hpp"

namespace crep_gpu::host {

/// Places the nodes that have no group in `old`, moves others, and merges the groups that can no
/// longer be told apart. No move breaks the bounds, but what broke them before may still do so.
/// With `keep_count` and no new node, it only moves nodes.
Partition update_groups(kernels::Grouping& grouping, Optimiser optimiser, const Clustering& old,
                        const SizeBounds& bounds, const FixedNodes& fixed, bool keep_count);

/// Splits the groups that have come apart.
Partition with_parted_split(kernels::Grouping& grouping, const Optimiser& optimiser,
                            Partition whole);

/// The `updated` groups with their splits, merges and new nodes, but with no other change.
Clustering without_moves(const Clustering& old, Clustering updated);

/// The `old` groups, with the nodes that they lack where the `updated` ones have put them.
Clustering with_newcomers(Clustering old, const Clustering& updated);

}  // namespace crep_gpu::host
