#include "host/blocks/carried_levels.hpp"

#include <algorithm>
#include <numeric>

#include "host/blocks/merge_tree.hpp"
#include "host/blocks/overlaps.hpp"

namespace crep_gpu::host {
namespace {

using kernels::kNoGroup;

Clustering parts_carried(kernels::Grouping& grouping, Optimiser optimiser, const Partition& whole,
                         Clustering parts) {
  const Clustering wholes = whole.clustering();
  const std::vector<GroupId> homes = homes_of(parts, wholes);
  std::vector<std::uint32_t> kept, loose;
  for (std::uint32_t i = 0; i < parts.groups.size(); ++i) {
    GroupId& part = parts.groups[i];
    if (part != kNoGroup && homes[part] != wholes.groups[i]) part = kNoGroup;
    (part != kNoGroup || wholes.groups[i] == kNoGroup ? kept : loose).push_back(i);
  }
  // A loose node begins in the largest part of its group.
  std::vector<GroupId> largest = homes_of(wholes, parts);
  for (const std::uint32_t i : loose) {
    GroupId& part = largest[wholes.groups[i]];
    parts.groups[i] = part = part == kNoGroup ? parts.count++ : part;
  }
  const auto inner = level_of(grouping, whole)->within();
  inner->assign(parts.groups, parts.count);
  inner->pin(kept);
  optimiser.rules = {};
  optimiser.move(*inner);
  const kernels::ByNode<GroupId> moved = inner->groups();
  for (const std::uint32_t i : loose) parts.groups[i] = moved.host()[i];
  return parts;
}

}  // namespace

Hierarchy carried_levels(kernels::Grouping& grouping, const Optimiser& optimiser,
                         const Partition& groups, const EarlierLevels& earlier) {
  Hierarchy result = one_level(groups);
  const auto level = level_of(grouping, groups);
  const MergeTree tree(*level, groups.objective);
  // By group of the level that was searched.
  Clustering top{std::vector<GroupId>(level->count(), kNoGroup), groups.count()};
  std::iota(top.groups.begin(), top.groups.end() - 1, 0);
  for (std::size_t n = earlier.searched + 1; n < earlier.levels.size(); ++n) {
    Clustering next = result.levels.back().clustering(), cut = top;
    std::vector<GroupId> homes = homes_of(next, earlier.levels[n]);
    cut.count = next.count = earlier.levels[n].count;
    for (GroupId& group : next.groups) {
      if (group != kNoGroup)
        group = homes[group] = homes[group] == kNoGroup ? next.count++ : homes[group];
    }
    Partition above = numbered_partition(*level, next, groups.objective);
    if (occupied(above.sums) == occupied(result.levels.back().sums)) continue;
    for (GroupId& group : cut.groups) group = group == kNoGroup ? group : homes[group];
    cut.count = next.count;
    result.levels.push_back(std::move(above));
    result.savings.push_back(tree.savings(top, cut));
    if (n <= earlier.chosen) ++result.chosen;
    top = std::move(cut);
  }
  for (std::size_t n = earlier.searched; n-- > 0;) {
    Partition below = numbered_partition(
        *level, parts_carried(grouping, optimiser, result.levels[0], earlier.levels[n]),
        groups.objective);
    if (occupied(below.sums) == occupied(result.levels[0].sums)) continue;
    add_finest(grouping, std::move(below), result);
    if (n >= earlier.chosen) result.chosen = 0;
  }
  return result;
}

}  // namespace crep_gpu::host
