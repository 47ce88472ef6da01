// Groups in which some nodes are told to be.
#pragma once

#include "host/blocks/optimiser.hpp"
#include "host/blocks/partition.hpp"

namespace crep_gpu::host {

struct FixedNodes {
  std::vector<std::uint32_t> nodes;
  /// For each of those, its name, which is below `count`.
  std::vector<GroupId> names;
  GroupId count = 0;
};

/// Whether each name's nodes are together, in a group that no other name has.
bool holds(const FixedNodes& fixed, const Partition& partition);

/// Gives each name the group that has most of its nodes, and moves the others there. A name that
/// finds none takes a new group, or with `keep_count` any that is left.
Clustering place_fixed(Clustering clustering, const FixedNodes& fixed, bool keep_count);

/// Searches on from these groups with the fixed nodes in place, and if `afresh` from those nodes
/// alone too. Returns the better.
Partition with_fixed(kernels::Grouping& grouping, Optimiser& optimiser, const Partition& from,
                     const FixedNodes& fixed, bool afresh);

}  // namespace crep_gpu::host
