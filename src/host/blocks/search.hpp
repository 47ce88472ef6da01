// The search for the dense groups that give a graph its shortest description. Initialisers compete
// in each connected component, which is described as a graph of its own.
#pragma once

#include <functional>
#include <memory>

#include "crep_gpu/graph.hpp"
#include "host/blocks/optimiser.hpp"
#include "host/blocks/triangles.hpp"
#include "host/graph/shard.hpp"
#include "host/jobs/journal.hpp"

namespace crep_gpu::host {

/// A way to begin a search. It leaves its groups in the level, which has a scope for each
/// component.
using Initialiser = std::function<void(kernels::Level&, Optimiser&)>;

/// From single nodes, by one multilevel pass.
void agglomerate(kernels::Level& level, Optimiser& optimiser);
/// Faint groups merge into a few large ones before they have formed. This keeps many apart, by a
/// low cost of naming, until their nodes have settled.
void anneal(kernels::Level& level, Optimiser& optimiser);

/// A rough search: `agglomerate`, in one scope.
Partition rough_groups(kernels::Grouping& grouping, Optimiser& optimiser, bool weighted);

class GroupSearch {
 public:
  /// Each component is one group at first. If it is `weighted`, heavy pairs are evidence too. Its
  /// attempts are numbered from `first`.
  GroupSearch(kernels::Grouping& grouping, bool weighted, Monitor& monitor, std::uint64_t seed,
              std::uint32_t first = 0);
  /// About the most memory that a search takes.
  static double bytes(const Graph& graph) {
    return 45.0 * double(edges_here(graph)) + 330.0 * double(graph.nodes());
  }

  /// Takes the initialiser's groups in each component that they describe better than the best so
  /// far, and returns whether there was any. It is a step of the journal.
  bool attempt(const Initialiser& initialise, Journal& journal);
  /// The best so far, with each node in its likeliest group.
  Partition settled(double patience = 1.0);

  const Partition& best() const { return state_.first; }
  /// Those that have a pair.
  std::size_t components() const { return components_; }
  /// The excess is that of the first attempt, unless a later one has explained it.
  const Triangles& triangles() const { return state_.second; }
  /// With the prior for those, and random choices of its own.
  Optimiser next_optimiser() {
    return {monitor_, seed_, attempts_++, triangles().prior_on(objective_)};
  }

 private:
  /// Of the level's groups and the `rival`'s, leaves the better in each component.
  void compete(const Partition& rival, double penalty);

  kernels::Grouping& grouping_;
  Objective objective_;
  Monitor& monitor_;
  std::uint64_t seed_;
  std::uint32_t first_, attempts_;
  /// Where there are several starts, each settles a little before it is judged.
  bool has_rivals_;
  std::unique_ptr<kernels::Level> level_;
  Partition whole_;
  std::size_t components_;
  std::pair<Partition, Triangles> state_;
};

}  // namespace crep_gpu::host
