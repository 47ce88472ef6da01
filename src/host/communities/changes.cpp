#include "host/communities/changes.hpp"

#include <map>

#include "host/blocks/overlaps.hpp"
#include "host/graph/graph_data.hpp"

namespace crep_gpu::host {
namespace {

using kernels::kNoGroup;

std::vector<CommunityChanges::Event> listed(const std::map<GroupId, std::vector<int>>& events) {
  std::vector<CommunityChanges::Event> list;
  list.reserve(events.size());
  for (const auto& [community, others] : events) list.push_back({int(community), others});
  return list;
}

}  // namespace

CommunityChanges keep_numbers(Partition& partition, const Clustering& old) {
  const std::vector<std::size_t> before = sizes_of(old.groups, old.count);
  std::vector<GroupId> groups = partition.groups.host();
  std::vector<std::size_t> now = sizes_of(groups, partition.count());
  const std::vector<Overlap> shared = clear_overlaps(overlaps(groups, old.groups), now, before);
  std::vector<GroupId> names = pair_off(shared, partition.count(), old.count);
  GroupId count = old.count;
  std::vector<kernels::Sums> sums(count);
  for (GroupId k = 0; k < names.size(); ++k) {
    if (now[k] == 0) continue;
    if (names[k] == kNoGroup) names[k] = count++;
    sums.resize(count);
    sums[names[k]] = partition.sums[k];
  }
  for (GroupId& group : groups) group = group == kNoGroup ? group : names[group];
  partition.sums = std::move(sums);
  partition.groups = groups;
  now = sizes_of(groups, count);

  std::map<GroupId, std::vector<int>> split, merged;
  std::vector<bool> explained(count);
  for (const Overlap& overlap : shared) {
    const GroupId from = overlap.other;
    const GroupId to = names[overlap.one];
    if (to >= old.count && 2 * overlap.nodes > now[to]) {
      split[from].push_back(int(to));
      explained[to] = true;
    } else if (now[from] == 0 && 2 * overlap.nodes > before[from]) {
      merged[to].push_back(int(from));
      explained[from] = true;
    }
  }
  CommunityChanges changes{.split = listed(split), .merged = listed(merged)};
  for (GroupId k = 0; k < count; ++k) {
    if (!explained[k] && k >= old.count) changes.appeared.push_back(int(k));
    if (!explained[k] && now[k] == 0) changes.vanished.push_back(int(k));
  }
  for (NodeId i = 0; i < old.groups.size(); ++i) {
    if (old.groups[i] != kNoGroup && old.groups[i] != groups[i])
      changes.moved.push_back({i, int(old.groups[i]), int(groups[i])});
  }
  return changes;
}

CommunityChanges changes_since(const Model& earlier, const Clustering& old, const Graph& graph,
                               Partition& partition) {
  CommunityChanges changes = keep_numbers(partition, old);
  changes.new_nodes = std::ranges::count(match_labels(graph.labels(), earlier.labels), kAbsent);
  changes.gone_nodes = earlier.nodes() + changes.new_nodes - graph.nodes();
  return changes;
}

}  // namespace crep_gpu::host
