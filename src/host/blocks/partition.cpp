#include "host/blocks/partition.hpp"

#include <algorithm>
#include <functional>
#include <numeric>

#include "base/order.hpp"
#include "host/blocks/flows.hpp"
#include "host/blocks/tuning.hpp"

namespace crep_gpu::host {
namespace {

using kernels::kNoGroup;

/// With the level's description, and no groups yet.
Partition described(const kernels::Level& level, Objective objective) {
  if (objective.has_flows(level))
    return {.described = describe_flows(level.flows(0.0)), .objective = objective};
  objective.structure = Structure::kDenseInside;
  return {.described = describe_whole(level.sums(), level.scopes()), .objective = objective};
}

}  // namespace

bool Objective::has_flows(const kernels::Level& level) const {
  return structure == Structure::kFlows && level.count() <= tuning::kMostFlows + 1;
}

Clustering by_size(Clustering clustering) {
  std::vector<GroupId> sizes(clustering.count);
  std::vector<GroupId> order;
  for (const GroupId k : clustering.groups) {
    if (k != kNoGroup && sizes[k]++ == 0) order.push_back(k);
  }
  sort_falling(order, [&](GroupId k) { return sizes[k]; });
  std::vector<GroupId> names(clustering.count);
  clustering.count = 0;
  for (const GroupId k : order) names[k] = clustering.count++;
  for (GroupId& group : clustering.groups) group = group == kNoGroup ? group : names[group];
  return clustering;
}

GroupId occupied(const std::vector<kernels::Sums>& groups) {
  return GroupId(std::ranges::count_if(groups, [](const kernels::Sums& x) { return x.nodes > 0; }));
}

double ends_of(const Partition& partition) {
  return std::transform_reduce(partition.sums.begin(), partition.sums.end(), 0.0, std::plus(),
                               [](const kernels::Sums& group) { return double(group.degree); });
}

std::optional<GroupId> dominant_group(const Partition& partition, double share) {
  const auto largest = std::ranges::max_element(partition.sums, {}, &kernels::Sums::degree);
  if (double(largest->degree) <= share * ends_of(partition)) return std::nullopt;
  return GroupId(largest - partition.sums.begin());
}

bool is_faint(const Partition& partition) {
  return partition.described.savings <= tuning::kFaintSavings * partition.described.log_likelihood;
}

std::vector<kernels::Sums> assigned_sums(const kernels::Level& level) {
  std::vector<kernels::Sums> sums = level.sums();
  if (level.unassigned() != kNoGroup) sums[level.unassigned()] = {};
  return sums;
}

Partition partition_of(const kernels::Level& level, const Objective& objective,
                       kernels::ByNode<float> confidence) {
  Partition result = described(level, objective);
  const std::vector<kernels::Sums> sums = assigned_sums(level);
  std::vector<GroupId> order, names(sums.size(), kNoGroup);
  for (GroupId k = 0; k < sums.size(); ++k) {
    if (sums[k].nodes > 0) order.push_back(k);
  }
  sort_falling(order, [&](GroupId k) { return sums[k].nodes; });
  for (const GroupId k : order) {
    names[k] = result.count();
    result.sums.push_back(sums[k]);
  }
  result.groups = level.groups(names);
  result.confidence = std::move(confidence);
  return result;
}

Partition numbered_partition(kernels::Level& level, const Clustering& clustering,
                             const Objective& objective) {
  level.assign(clustering.groups, clustering.count);
  Partition result = described(level, objective);
  result.groups = clustering.groups;
  result.sums = level.sums();
  result.sums.pop_back();
  return result;
}

std::unique_ptr<kernels::Level> level_of(kernels::Grouping& grouping, const Partition& partition) {
  auto level = grouping.level(partition.objective.weighted);
  level->restore(partition.groups, partition.sums);
  return level;
}

}  // namespace crep_gpu::host
