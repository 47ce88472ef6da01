// What a search finds.
#pragma once

#include <algorithm>
#include <vector>

#include "host/blocks/description.hpp"
#include "host/jobs/packet.hpp"

namespace crep_gpu::host {

/// Both are corrected for degree.
enum class Structure {
  kDenseInside,  ///< each group has a rate inside it, and there is one lower rate between groups
  kFlows,        ///< each ordered pair of groups has a rate
};

struct Partition {
  GroupId count() const { return GroupId(sums.size()); }

  /// The groups as a level takes them: nodes without a pair are in one more.
  std::vector<GroupId> filled() const {
    std::vector<GroupId> all = groups;
    std::ranges::replace(all, kernels::kNoGroup, count());
    return all;
  }

  /// By node; kNoGroup for one without a pair.
  std::vector<GroupId> groups{};
  /// By group. None is empty.
  std::vector<kernels::Sums> sums{};
  /// Against one group for the whole graph.
  Description described{};
  /// By node, the chance that its group is right. Empty until the groups are settled.
  std::vector<float> confidence{};
  Structure structure = Structure::kDenseInside;
  /// The weights helped to find it.
  bool weighted = false;
};

template <bool kReading>
void transfer(Archive<kReading>& archive, Partition& p) {
  Description& d = p.described;
  archive(p.groups, p.sums, d.log_likelihood, d.savings, d.weights, d.omega, d.count, p.confidence,
          p.structure, p.weighted);
}

/// Without the groups that have no node with a pair. The others keep their order.
inline Partition without_empty(std::vector<GroupId> groups, std::span<const kernels::Sums> sums) {
  Partition result{std::move(groups)};
  std::vector<GroupId> names;
  for (const kernels::Sums& group : sums) {
    names.push_back(group.nodes > 0 ? result.count() : kernels::kNoGroup);
    if (group.nodes > 0) result.sums.push_back(group);
  }
  for (GroupId& group : result.groups) group = names[group];
  return result;
}

}  // namespace crep_gpu::host
