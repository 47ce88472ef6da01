// Dense groups of a number that is given.
#pragma once

#include "host/blocks/optimiser.hpp"
#include "host/blocks/partition.hpp"

namespace crep_gpu::host {

/// Every node that has a pair, in one group.
Partition one_group(kernels::Grouping& grouping);

/// Cuts the groups' merge tree into exactly `count`, after splitting them if they are too few, and
/// lets the nodes settle. There are fewer only if fewer nodes have a pair. They are connected,
/// unless there are too many components for that.
Partition with_count(kernels::Grouping& grouping, Optimiser& optimiser, const Partition& from,
                     GroupId count);

}  // namespace crep_gpu::host
