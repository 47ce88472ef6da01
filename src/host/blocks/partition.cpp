#include "host/blocks/partition.hpp"

#include <algorithm>
#include <numeric>

#include "base/order.hpp"
#include "host/blocks/tuning.hpp"

namespace crep_gpu::host {

using kernels::kNoGroup;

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

std::vector<GroupId> with_filler(std::vector<GroupId> groups, GroupId count) {
  std::ranges::replace(groups, kNoGroup, count);
  return groups;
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

Partition without_empty(std::vector<GroupId> groups, std::span<const kernels::Sums> sums) {
  Partition result{std::move(groups)};
  std::vector<GroupId> names;
  for (const kernels::Sums& group : sums) {
    names.push_back(group.nodes > 0 ? result.count() : kNoGroup);
    if (group.nodes > 0) result.sums.push_back(group);
  }
  for (GroupId& group : result.groups) group = names[group];
  return result;
}

Partition partition_of(const kernels::Level& level, bool weighted) {
  Partition result = without_empty(level.groups(), level.sums());
  result.described = describe_whole(result.sums, level.scopes());
  result.weighted = weighted;
  return result;
}

Partition partition_of(kernels::Level& level, const Clustering& clustering, bool weighted) {
  level.assign(with_filler(clustering.groups, clustering.count), clustering.count + 1);
  Partition result{clustering.groups, level.sums()};
  result.described = describe_whole(result.sums, level.scopes());
  result.sums.pop_back();
  result.weighted = weighted;
  return result;
}

void rename_groups(Partition& partition, std::span<const GroupId> names, GroupId count) {
  std::vector<kernels::Sums> sums(count);
  for (GroupId k = 0; k < partition.count(); ++k) {
    if (names[k] != kNoGroup) sums[names[k]] = partition.sums[k];
  }
  partition.sums = std::move(sums);
  for (GroupId& group : partition.groups) group = group == kNoGroup ? group : names[group];
}

}  // namespace crep_gpu::host
