// Between a search's groups and the public TreeLeaves.
#pragma once

#include "crep_gpu/communities.hpp"
#include "host/blocks/partition.hpp"

namespace crep_gpu::host {

TreeLeaves leaves_of(const Partition& groups, bool has_flows);

/// Throws InputError unless they are of a graph of so many nodes.
Partition partition_of(kernels::Grouping& grouping, std::size_t nodes, const TreeLeaves& leaves);

}  // namespace crep_gpu::host
