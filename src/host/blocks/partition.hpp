// What a search finds.
#pragma once

#include <optional>
#include <vector>

#include "host/blocks/description.hpp"
#include "host/jobs/packet.hpp"
#include "kernels/grouping.hpp"

namespace crep_gpu::host {

/// Both are corrected for degree.
enum class Structure {
  kDenseInside,  ///< each group has a rate inside it, and there is one lower rate between groups
  kFlows,        ///< each ordered pair of groups has a rate
};

/// One level of nested groups.
struct Clustering {
  /// By node; kNoGroup for one that is in none.
  std::vector<GroupId> groups{};
  GroupId count = 0;
  double savings = 0.0;
};

template <bool kReading>
void transfer(Archive<kReading>& archive, Clustering& t) {
  archive(t.groups, t.count, t.savings);
}

/// Numbered from the largest group down, and without the empty ones.
Clustering by_size(Clustering clustering);

/// The groups as a level takes them: the nodes that are in none are in one more.
std::vector<GroupId> with_filler(std::vector<GroupId> groups, GroupId count);

struct Partition {
  GroupId count() const { return GroupId(sums.size()); }
  std::vector<GroupId> filled() const { return with_filler(groups, count()); }

  /// By node; kNoGroup for one that is in none, as one without a pair is.
  std::vector<GroupId> groups{};
  /// By group.
  std::vector<kernels::Sums> sums{};
  /// Against one group for the whole graph.
  Description described{};
  /// By node, the chance that its group is right. Empty until the groups are settled.
  std::vector<float> confidence{};
  Structure structure = Structure::kDenseInside;
  /// The weights helped to find it.
  bool weighted = false;
  /// Its groups are known to have none inside them.
  bool is_finest = false;
};

template <bool kReading>
void transfer(Archive<kReading>& archive, Partition& p) {
  Description& d = p.described;
  archive(p.groups, p.sums, d.log_likelihood, d.savings, d.weights, d.omega, d.count, p.confidence,
          p.structure, p.weighted, p.is_finest);
}

/// Twice the pairs of the graph.
double ends_of(const Partition& partition);

/// The group that holds over this share of the ends of pairs, if any does.
std::optional<GroupId> dominant_group(const Partition& partition, double share);

/// Whether naming the groups takes most of what they explain. A search then often ends short of the
/// best.
bool is_faint(const Partition& partition);

/// Whether so many of a start's groups were kept that a larger start might keep more.
inline bool is_crowded(GroupId kept, GroupId start) { return 3 * kept >= 2 * start; }

/// Without the groups that have no node with a pair. The others keep their order.
Partition without_empty(std::vector<GroupId> groups, std::span<const kernels::Sums> sums);

/// The level's groups as they are.
Partition partition_of(const kernels::Level& level, bool weighted);

/// These groups, with their numbers. It assigns them to the level.
Partition partition_of(kernels::Level& level, const Clustering& clustering, bool weighted);

/// Group k becomes `names[k]`, of so many. Those that are not named are empty.
void rename_groups(Partition& partition, std::span<const GroupId> names, GroupId count);

}  // namespace crep_gpu::host
