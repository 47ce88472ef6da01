#include "host/blocks/fixed.hpp"

#include <numeric>

#include "host/blocks/overlaps.hpp"
#include "host/blocks/tuning.hpp"

namespace crep_gpu::host {

using kernels::kNoGroup;

bool holds(const FixedNodes& fixed, const Partition& partition) {
  return fixed.nodes.empty() ||
         place_fixed(partition.clustering(), fixed, false).groups == partition.groups.host();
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
  const auto level = grouping.level(from.objective.weighted);
  level->pin(fixed.nodes);
  const auto search = [&](const Clustering& start) {
    const Clustering placed = place_fixed(start, fixed, false);
    level->assign(placed.groups, placed.count);
    optimiser.optimise(*level);
    optimiser.settle(*level);
    // What the fixed nodes tell takes long to spread through faint groups.
    kernels::ByNode<float> confidence = optimiser.settle(*level, 0.5 * tuning::kSweeps);
    return partition_of(*level, from.objective, std::move(confidence));
  };
  Partition best = search(from.clustering());
  if (!afresh || best.objective.structure == Structure::kFlows) return best;
  Clustering alone{std::vector<GroupId>(level->nodes()), GroupId(level->nodes())};
  std::iota(alone.groups.begin(), alone.groups.end(), 0);
  Partition other = search(alone);
  return other.described.savings > best.described.savings ? other : best;
}

}  // namespace crep_gpu::host
