#include "host/blocks/fixed.hpp"

#include <numeric>

#include "host/blocks/flows.hpp"
#include "host/blocks/overlaps.hpp"
#include "host/blocks/tuning.hpp"

namespace crep_gpu::host {

using kernels::kNoGroup;

bool holds(const FixedNodes& fixed, const Partition& partition) {
  return fixed.nodes.empty() ||
         seat_fixed({partition.groups, partition.count()}, fixed, false).groups == partition.groups;
}

Tier seat_fixed(Tier tier, const FixedNodes& fixed, bool keep_count) {
  std::vector<GroupId> found;
  for (const std::uint32_t i : fixed.nodes) found.push_back(tier.groups[i]);
  std::vector<GroupId> seats = pair_off(overlaps(fixed.names, found), fixed.count, tier.count);
  std::vector<bool> taken(tier.count);
  for (const GroupId k : seats) {
    if (k != kNoGroup) taken[k] = true;
  }
  GroupId spare = keep_count ? tier.count : 0;
  for (GroupId& seat : seats) {
    if (seat != kNoGroup) continue;
    while (spare > 0 && taken[spare - 1]) --spare;
    seat = spare > 0 ? --spare : tier.count++;
  }
  for (std::size_t n = 0; n < fixed.nodes.size(); ++n)
    tier.groups[fixed.nodes[n]] = seats[fixed.names[n]];
  return tier;
}

Partition with_fixed(kernels::Grouping& grouping, Climber& climber, const Partition& from,
                     const FixedNodes& fixed, bool afresh) {
  if (from.structure == Structure::kFlows && from.count() + fixed.count <= tuning::kMostFlows)
    return FlowSearch(grouping, climber, seat_fixed({from.groups, from.count()}, fixed, false))
        .follow(fixed.nodes);
  const auto level = grouping.level(from.weighted);
  level->pin(fixed.nodes);
  const auto search = [&](const Tier& start) {
    const Tier seated = seat_fixed(start, fixed, false);
    level->assign(with_filler(seated.groups, seated.count), seated.count + 1);
    climber.climb(*level);
    climber.settle(*level);
    // What the fixed nodes tell takes long to spread through faint groups.
    constexpr int kPatience = 4;
    std::vector<float> confidence = climber.settle(*level, kPatience);
    Partition found = partition_of(*level, from.weighted);
    found.confidence = std::move(confidence);
    return found;
  };
  Partition best = search({from.groups, from.count()});
  if (!afresh) return best;
  Tier alone{std::vector<GroupId>(level->nodes()), GroupId(level->nodes())};
  std::iota(alone.groups.begin(), alone.groups.end(), 0);
  Partition other = search(alone);
  return other.described.savings > best.described.savings ? other : best;
}

}  // namespace crep_gpu::host
