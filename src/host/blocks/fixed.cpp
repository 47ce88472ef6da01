#include "host/blocks/fixed.hpp"

#include <numeric>

#include "host/blocks/flows.hpp"
#include "host/blocks/overlaps.hpp"
#include "host/blocks/tuning.hpp"

namespace crep_gpu::host {

using kernels::kNoGroup;

bool holds(const FixedNodes& fixed, const Partition& partition) {
  return fixed.nodes.empty() ||
         place_fixed({partition.groups, partition.count()}, fixed, false).groups ==
             partition.groups;
}

Clustering place_fixed(Clustering clustering, const FixedNodes& fixed, bool keep_count) {
  std::vector<GroupId> found;
  for (const std::uint32_t i : fixed.nodes) found.push_back(clustering.groups[i]);
  std::vector<GroupId> memberships =
      pair_off(overlaps(fixed.names, found), fixed.count, clustering.count);
  std::vector<bool> taken(clustering.count);
  for (const GroupId k : memberships) {
    if (k != kNoGroup) taken[k] = true;
  }
  GroupId spare = keep_count ? clustering.count : 0;
  for (GroupId& membership : memberships) {
    if (membership != kNoGroup) continue;
    while (spare > 0 && taken[spare - 1]) --spare;
    membership = spare > 0 ? --spare : clustering.count++;
  }
  for (std::size_t n = 0; n < fixed.nodes.size(); ++n)
    clustering.groups[fixed.nodes[n]] = memberships[fixed.names[n]];
  return clustering;
}

Partition with_fixed(kernels::Grouping& grouping, Optimiser& optimiser, const Partition& from,
                     const FixedNodes& fixed, bool afresh) {
  if (from.structure == Structure::kFlows && from.count() + fixed.count <= tuning::kMostFlows)
    return FlowSearch(grouping, optimiser, place_fixed({from.groups, from.count()}, fixed, false))
        .follow(fixed.nodes);
  const auto level = grouping.level(from.weighted);
  level->pin(fixed.nodes);
  const auto search = [&](const Clustering& start) {
    const Clustering placed_fixed = place_fixed(start, fixed, false);
    level->assign(with_filler(placed_fixed.groups, placed_fixed.count), placed_fixed.count + 1);
    optimiser.optimise(*level);
    optimiser.settle(*level);
    // What the fixed nodes tell takes long to spread through faint groups.
    constexpr int kPatience = 4;
    std::vector<float> confidence = optimiser.settle(*level, kPatience);
    Partition found = partition_of(*level, from.weighted);
    found.confidence = std::move(confidence);
    return found;
  };
  Partition best = search({from.groups, from.count()});
  if (!afresh) return best;
  Clustering alone{std::vector<GroupId>(level->nodes()), GroupId(level->nodes())};
  std::iota(alone.groups.begin(), alone.groups.end(), 0);
  Partition other = search(alone);
  return other.described.savings > best.described.savings ? other : best;
}

}  // namespace crep_gpu::host
