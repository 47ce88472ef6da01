#include "host/communities/changes.hpp"

#include <map>

#include "host/blocks/overlaps.hpp"

namespace crep_gpu::host {
namespace {

using kernels::kNoGroup;

std::vector<std::size_t> sizes_of(std::span<const GroupId> groups, GroupId count) {
  std::vector<std::size_t> sizes(count);
  for (const GroupId k : groups) {
    if (k != kNoGroup) ++sizes[k];
  }
  return sizes;
}

std::vector<CommunityChanges::Event> listed(const std::map<GroupId, std::vector<int>>& events) {
  std::vector<CommunityChanges::Event> list;
  list.reserve(events.size());
  for (const auto& [community, others] : events) list.push_back({int(community), others});
  return list;
}

}  // namespace

CommunityChanges keep_numbers(Partition& partition, const Tier& old) {
  const std::vector<std::size_t> before = sizes_of(old.groups, old.count);
  std::vector<std::size_t> now = sizes_of(partition.groups, partition.count());
  std::vector<Overlap> shared = overlaps(partition.groups, old.groups);
  // A few nodes that have moved do not carry their number along.
  std::erase_if(shared, [&](const Overlap& o) {
    return 2 * o.nodes <= std::min(now[o.one], before[o.other]);
  });
  std::vector<GroupId> names = pair_off(shared, partition.count(), old.count);
  GroupId count = old.count;
  for (GroupId& name : names) name = name == kNoGroup ? count++ : name;
  rename_groups(partition, names, count);
  now = sizes_of(partition.groups, count);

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
    if (old.groups[i] != kNoGroup && old.groups[i] != partition.groups[i])
      changes.moved.push_back({i, int(old.groups[i]), int(partition.groups[i])});
  }
  return changes;
}

}  // namespace crep_gpu::host
