#pragma once

#include "crep_gpu/communities.hpp"
#include "host/blocks/partition.hpp"

namespace crep_gpu::host {

/// Gives each group the number of the old one that it shares most nodes with, or else a new number,
/// and tells what has changed. It leaves the counts of new and gone nodes to the caller.
CommunityChanges keep_numbers(Partition& partition, const Clustering& old);

/// The same, with the nodes that the graph has gained and lost since the earlier model.
CommunityChanges changes_since(const Model& earlier, const Clustering& old, const Graph& graph,
                               Partition& partition);

}  // namespace crep_gpu::host
