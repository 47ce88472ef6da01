// Groups whose sizes lie within bounds.
#pragma once

#include "host/blocks/fixed.hpp"

namespace crep_gpu::host {

struct SizeBounds {
  std::size_t least = 1;
  std::size_t most = INT32_MAX;
  /// The nodes that may share a group are in one pool, and those to be left out in none.
  Clustering pools{};
};

bool holds(const SizeBounds& bounds, const Partition& partition);

/// Splits and merges what is out of bounds, as far as the pairs allow, and moves single nodes for
/// the rest. With a `count` above 0, it only moves nodes among so many groups. Each pool must be
/// able to meet the bounds. A dense group stays connected, unless the least size or the count
/// forces otherwise.
Partition within_bounds(kernels::Grouping& grouping, const Optimiser& optimiser,
                        const Partition& from, const SizeBounds& bounds, const FixedNodes& fixed,
                        GroupId count);

}  // namespace crep_gpu::host
