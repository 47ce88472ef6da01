// The levels of an update.
#pragma once

#include <span>

#include "host/blocks/levels.hpp"

namespace crep_gpu::host {

/// An earlier result's levels, finest first, on the nodes of the graph as it is now.
struct EarlierLevels {
  const Clustering& reported() const { return levels[chosen]; }

  std::vector<Clustering> levels{};
  /// As in Hierarchy.
  std::size_t searched = 0, chosen = 0;
};

/// The earlier levels around `groups`, which take the place of the one that was searched. Above
/// them, a group goes where most of its nodes were. Below them, only nodes that are new to their
/// group are placed. Groups keep their numbers, and a level that has become the same as the next is
/// left out.
Hierarchy carried_levels(kernels::Grouping& grouping, const Optimiser& optimiser,
                         const Partition& groups, const EarlierLevels& earlier);

}  // namespace crep_gpu::host
