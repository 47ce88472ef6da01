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
struct Tier {
  /// By node; kNoGroup for one that is in none.
  std::vector<GroupId> groups{};
  GroupId count = 0;
  double savings = 0.0;
};

template <bool kReading>
void transfer(Archive<kReading>& archive, Tier& t) {
  archive(t.groups, t.count, t.savings);
}

/// Numbered from the largest group down, and without the empty ones.
Tier by_size(Tier tier);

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
  /// The level below it, if that has been looked for. It may be the same.
  std::optional<Tier> finer{};
};

template <bool kReading>
void transfer(Archive<kReading>& archive, Partition& p) {
  Description& d = p.described;
  archive(p.groups, p.sums, d.log_likelihood, d.savings, d.weights, d.omega, d.count, p.confidence,
          p.structure, p.weighted, p.finer);
}

/// Without the groups that have no node with a pair. The others keep their order.
Partition without_empty(std::vector<GroupId> groups, std::span<const kernels::Sums> sums);

/// The level's groups as they are.
Partition partition_of(const kernels::Level& level, bool weighted);

/// These groups, with their numbers. It assigns them to the level.
Partition partition_of(kernels::Level& level, const Tier& tier, bool weighted);

/// Group k becomes `names[k]`, of so many. Those that are not named are empty.
void rename_groups(Partition& partition, std::span<const GroupId> names, GroupId count);

}  // namespace crep_gpu::host
