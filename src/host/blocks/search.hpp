// The search for the dense groups that give a graph its shortest description. Each connected
// component is described as a graph of its own. docs/communities.md explains it.
#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "crep_gpu/graph.hpp"
#include "host/blocks/optimiser.hpp"
#include "host/blocks/partition.hpp"
#include "host/blocks/triangles.hpp"
#include "host/graph/shard.hpp"

namespace crep_gpu::host {

/// A rough search: one multilevel pass from single nodes, in one scope.
Partition optimised(kernels::Grouping& grouping, Optimiser& optimiser, bool weighted);

class GroupSearch {
 public:
  /// If it is `weighted`, heavy pairs are evidence too.
  GroupSearch(kernels::Grouping& grouping, bool weighted, Monitor& monitor);

  /// About the most memory that a search takes.
  static double bytes(const Graph& graph) {
    return 45.0 * double(edges_here(graph)) + 330.0 * double(graph.nodes());
  }

  /// The best of so many starts from single nodes, which are the attempts from `first` on.
  Partition find(std::uint64_t seed, std::uint32_t first = 0, std::size_t starts = 1);
  /// Faint groups merge into a few large ones before they have formed. This start keeps many apart
  /// until their nodes have settled. It makes no allowance for triangles, and then measures them.
  Partition find_faint();
  Partition components_as_groups();
  /// From these groups, which are below `count`, and none of which spans components.
  Partition find_from(std::span<const GroupId> groups, GroupId count);
  /// Splits each group that clearly has groups of its own. The resolution limit hides those.
  Partition split_clear(Partition whole);

  /// Those that have a pair.
  std::size_t components() const;
  /// As the last `find` or `find_faint` saw them.
  const Triangles& triangles() const { return triangles_; }
  Optimiser& optimiser() { return optimiser_; }

 private:
  /// Puts each component whose groups save nothing into one.
  void drop_idle_groups();
  Partition settled();

  kernels::Grouping& grouping_;
  bool weighted_;
  Optimiser optimiser_;
  std::unique_ptr<kernels::Level> level_;
  std::vector<kernels::Sums> scopes_;
  Triangles triangles_;
};

}  // namespace crep_gpu::host
