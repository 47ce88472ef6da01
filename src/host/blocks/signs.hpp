// Groups in a signed graph, under a degree-corrected block model for each sign. docs/signs.md has
// the method.
#pragma once

#include <array>

#include "crep_gpu/communities.hpp"
#include "host/blocks/partition.hpp"
#include "host/runtime/monitor.hpp"

namespace crep_gpu::host {

/// The pairs of a signed graph. A pair may have both signs.
class SignedPairs {
 public:
  explicit SignedPairs(const Graph& graph);

  /// From groups of the friendly ties: each node in its likeliest, and the chance of that. With a
  /// `free_count`, a group that holds two rival factions is split, and otherwise none is emptied.
  std::pair<Clustering, std::vector<float>> regrouped(Clustering groups, bool free_count,
                                                      Monitor& monitor) const;

  /// The nats that the groups save in telling the signs of the pairs.
  double savings(const Clustering& groups) const;
  std::vector<Rivalry> rivalries(const Clustering& groups) const;

 private:
  /// Returns whether any node has moved.
  bool sweep(Clustering& clustering, bool free_count, std::vector<float>& confidence) const;
  /// Returns whether it has split any.
  bool split_factions(Clustering& clustering) const;
  /// Each node's side in its own group, by the leading eigenvector of the signs inside that.
  std::vector<bool> factions(const Clustering& clustering) const;

  /// The friendly pairs and the hostile ones, each from both its ends.
  std::array<Graph, 2> pairs_;
};

}  // namespace crep_gpu::host
