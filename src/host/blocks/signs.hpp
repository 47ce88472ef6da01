// Groups in a signed graph, under a degree-corrected block model for each sign. docs/signs.md has
// the method.
#pragma once

#include <array>
#include <cmath>

#include "crep_gpu/communities.hpp"
#include "host/blocks/partition.hpp"
#include "host/runtime/monitor.hpp"

namespace crep_gpu::host {

/// What the signs may not change.
struct SignRules {
  /// No group is split or emptied.
  bool keeps_count = false;
  double least = 1.0, most = INFINITY;
  /// By node, or empty.
  std::vector<bool> pinned{};
  /// A node leaves its group in these only for a clear lead.
  std::span<const GroupId> earlier{};
};

/// The pairs of a signed graph. A pair may have both signs.
class SignedPairs {
 public:
  explicit SignedPairs(const Graph& graph);

  /// From groups of the friendly ties: each node in its likeliest, and the chance of that. A group
  /// that holds two rival factions is split.
  std::pair<Clustering, std::vector<float>> regrouped(Clustering groups, const SignRules& rules,
                                                      Monitor& monitor) const;

  /// The nats that the groups save in telling the signs of the pairs.
  double savings(const Clustering& groups) const;
  std::vector<Rivalry> rivalries(const Clustering& groups) const;

 private:
  /// Returns whether any node has moved.
  bool sweep(Clustering& clustering, const SignRules& rules, std::vector<float>& confidence) const;
  /// Returns whether it has split any.
  bool split_factions(Clustering& clustering, const SignRules& rules) const;
  /// Each node's side in its own group, by the leading eigenvector of the signs inside that.
  std::vector<bool> factions(const Clustering& clustering) const;

  /// The friendly pairs and the hostile ones, each from both its ends.
  std::array<Graph, 2> pairs_;
};

}  // namespace crep_gpu::host
