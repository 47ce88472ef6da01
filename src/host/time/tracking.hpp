// Communities through a log's slices. docs/time.md explains the steps.
#pragma once

#include "crep_gpu/model.hpp"
#include "host/blocks/attributes.hpp"
#include "host/blocks/fixed.hpp"
#include "host/blocks/optimiser.hpp"
#include "host/blocks/partition.hpp"
#include "kernels/backend.hpp"

namespace crep_gpu::host {

struct TrackingStart {
  /// By node. Each that has an edge is in a group, unless there is an earlier timeline.
  Clustering groups;
  bool flows = false;
  /// Otherwise no group may begin or end.
  bool free_count = true;
  /// Otherwise groups are numbered from the largest down.
  bool keep_numbers = false;
  /// A model whose slices stay as they are, or null. The log must have all its nodes.
  const Model* earlier = nullptr;
  /// These stay in their groups through all slices that are not the earlier model's.
  std::span<const std::uint32_t> pinned{};
  /// A prior on each node's first group, or null.
  Attributes* attributes = nullptr;
  /// Only the edges that it has too tell of the groups.
  const Graph* telling = nullptr;
};

struct Tracked {
  Timeline timeline{};
  /// By node: the group that it was last in, and the chance of that.
  Clustering latest;
  std::vector<float> confidence;
  /// The edges that tell of those groups: of each node's last slice, and all whose ends were then
  /// in the groups that they end in.
  Graph current{};
};

/// The optimiser has the rules of the search for `start.groups`.
Tracked track_groups(kernels::Backend& backend, Optimiser& optimiser, Monitor& monitor,
                     const Graph& log, const TrackingStart& start, std::vector<std::string>& notes);

}  // namespace crep_gpu::host
