#include "host/blocks/resolution.hpp"

#include <algorithm>

#include "host/blocks/merge_tree.hpp"

namespace crep_gpu::host {

double modularity(const Partition& groups, double pairs, double resolution) {
  double sum = 0.0;
  for (const kernels::Sums& group : groups.sums) {
    const double share = double(group.degree) / (2.0 * pairs);
    sum += double(group.ends) / (2.0 * pairs) - resolution * share * share;
  }
  return sum;
}

Partition at_resolution(kernels::Grouping& grouping, Optimiser optimiser, const Partition& leaves,
                        double resolution) {
  // A leaf may have a cut that is so many times sparser than its density suggests.
  constexpr double kSparser = 8.0;
  const Objective objective{.is_patchy = leaves.objective.is_patchy};
  const auto level = grouping.level(false);
  level->restore(leaves.groups, leaves.sums);
  const MergeTree tree(*level, objective);
  Clustering cut = tree.cut_at(resolution);
  const kernels::ByNode<GroupId> rough = level->groups(cut.groups);
  const auto may_split = [&](GroupId k) {
    return cut.groups[k] != kernels::kNoGroup && tree.branches()[k].birth < kSparser * resolution;
  };
  bool any_may = false;
  for (GroupId k = 0; k < cut.groups.size(); ++k) {
    if (may_split(k)) any_may = true, cut.groups[k] = kernels::kNoGroup;
  }
  const kernels::ByNode<GroupId> firm = any_may ? level->groups(cut.groups) : rough;

  optimiser.objective = objective;
  optimiser.rules = {.resolution = resolution};
  // The nodes that have no group begin alone.
  const auto polished = [&](const kernels::ByNode<GroupId>& start, int rounds) {
    level->make_singletons();
    level->split_off(start, cut.count);
    for (int round = 0; round < rounds; ++round) optimiser.optimise(*level);
    return partition_of(*level, objective);
  };
  Partition best = polished(rough, 1);
  if (!any_may) return best;
  const double pairs = grouping.counts(false).pairs;
  const Partition finer = polished(firm, 2);
  return modularity(finer, pairs, resolution) > modularity(best, pairs, resolution) ? finer : best;
}

}  // namespace crep_gpu::host
