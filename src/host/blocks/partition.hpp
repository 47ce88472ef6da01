// What a search finds.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "host/blocks/description.hpp"
#include "host/jobs/packet.hpp"
#include "kernels/grouping.hpp"

namespace crep_gpu::host {

/// Both are corrected for degree.
enum class Structure {
  kDenseInside,  ///< the planted partition: a rate inside each group, and one lower rate between
  kFlows,        ///< the full block model: a rate for each ordered pair of groups
};

/// The description that a search shortens.
struct Objective {
  /// Too many groups for a rate between each two are described as dense ones.
  bool has_flows(const kernels::Level& level) const;

  Structure structure = Structure::kDenseInside;
  /// Heavy pairs are evidence too.
  bool weighted = false;
  /// As in Terms. It is the prior for triangles.
  double penalty = 1.0;
  /// The graph has so many triangles that its groups may be patches of a continuum.
  bool is_patchy = false;
};

/// Groups on the host, of nodes or of finer groups.
struct Clustering {
  /// kNoGroup for one that is in none.
  std::vector<GroupId> groups{};
  GroupId count = 0;
};

/// Numbered from the largest group down, and without the empty ones.
Clustering by_size(Clustering clustering);

/// Groups whose nodes stay on the device, and their sums.
struct Partition {
  GroupId count() const { return GroupId(sums.size()); }
  Clustering clustering() const { return {groups.host(), count()}; }

  /// kNoGroup for a node that is in none, as one without a pair is.
  kernels::ByNode<GroupId> groups{};
  std::vector<kernels::Sums> sums{};
  /// Against one group for the whole graph.
  Description described{};
  Objective objective{};
  /// The chance that each node's group is right. Empty until the groups are settled.
  kernels::ByNode<float> confidence{};
  /// What a search inside its groups has found, once there has been one.
  std::vector<Partition> finer{};
};

template <bool kReading>
void transfer(Archive<kReading>& archive, Partition& p) {
  Description& d = p.described;
  Objective& o = p.objective;
  archive(p.groups, p.sums, d.log_likelihood, d.savings, d.weights, d.omega, d.count, o.structure,
          o.weighted, o.penalty, o.is_patchy, p.confidence, p.finer);
}

/// The groups that have a node with a pair.
GroupId occupied(const std::vector<kernels::Sums>& groups);

/// Twice the pairs of the graph.
double ends_of(const Partition& partition);

/// The group that holds over this share of the ends of pairs, if any does.
std::optional<GroupId> dominant_group(const Partition& partition, double share);

/// Whether naming the groups takes most of what they explain. A search then often ends short of the
/// best.
bool is_faint(const Partition& partition);

/// Whether so many of a start's groups were kept that a larger start might keep more.
inline bool is_crowded(GroupId kept, GroupId start) { return 3 * kept >= 2 * start; }

/// The level's sums, with none for the nodes that are unassigned.
std::vector<kernels::Sums> assigned_sums(const kernels::Level& level);

/// The level's groups from the largest down, without those that have no pair.
Partition partition_of(const kernels::Level& level, const Objective& objective,
                       kernels::ByNode<float> confidence = {});

/// These groups, with their numbers. It assigns them to the level.
Partition numbered_partition(kernels::Level& level, const Clustering& clustering,
                             const Objective& objective);

/// The graph's own level, with these groups.
std::unique_ptr<kernels::Level> level_of(kernels::Grouping& grouping, const Partition& partition);

/// Gives each of the level's groups its name in `names`, which merges those that share one.
inline void rename_groups(kernels::Level& level, const Clustering& names) {
  level.assign(level.groups(names.groups), names.count);
}

}  // namespace crep_gpu::host
