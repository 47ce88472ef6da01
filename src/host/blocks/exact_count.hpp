// Dense groups of a number that is given.
#pragma once

#include "host/blocks/optimiser.hpp"
#include "host/blocks/partition.hpp"

namespace crep_gpu::host {

/// Every node that has a pair, in one group.
Partition one_group(kernels::Grouping& grouping);

/// Splits or merges the groups until there are exactly `count`, and lets the nodes settle among
/// them. There are fewer only if fewer nodes have a pair. They may span components.
Partition with_count(kernels::Grouping& grouping, Optimiser& optimiser, const Partition& from,
                     GroupId count);

}  // namespace crep_gpu::host
