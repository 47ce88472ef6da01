#include "host/blocks/sizes.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include "base/order.hpp"
#include "host/blocks/merge_tree.hpp"
#include "host/blocks/overlaps.hpp"
#include "host/blocks/tuning.hpp"
#include "host/blocks/update.hpp"

namespace crep_gpu::host {
namespace {

using kernels::kNoGroup;
using kernels::Level;

/// Cuts each group that is too large into the connected pieces that a bounded search finds in it.
/// Flows leave a group few pairs of its own, so there the pieces are packed into `equal` parts.
Clustering cut_large(const Level& level, Optimiser optimiser, Clustering clustering,
                     std::size_t most, bool equal) {
  const std::vector<kernels::Sums> sums = level.sums();
  std::vector<std::uint32_t> nodes;
  for (std::uint32_t i = 0; i < clustering.groups.size(); ++i) {
    if (clustering.groups[i] != kNoGroup && std::size_t(sums[clustering.groups[i]].nodes) > most)
      nodes.push_back(i);
  }
  if (nodes.empty()) return clustering;
  const auto inner = level.within();
  const Objective objective = std::exchange(optimiser.objective, {});
  optimiser.rules = {.most = std::int32_t(most)};
  optimiser.optimise(*inner);
  // Patches say nothing by their own size, so those far below the bound grow towards it.
  constexpr std::size_t kFarBelow = 4;
  if (objective.is_patchy && kFarBelow * inner->nodes() < most * occupied(inner->sums()))
    rename_groups(*inner, MergeTree(*inner, objective).cut_below(double(most)));
  const std::vector<GroupId> pieces = inner->groups().host();
  if (!equal) {
    for (const std::uint32_t i : nodes) clustering.groups[i] = clustering.count + pieces[i];
    return by_size({std::move(clustering.groups), clustering.count + inner->count()});
  }
  std::ranges::stable_sort(
      nodes, {}, [&](std::uint32_t i) { return std::pair(clustering.groups[i], pieces[i]); });
  for (auto first = nodes.begin(); first != nodes.end();) {
    const GroupId k = clustering.groups[*first];
    const std::span members(first, std::find_if(first, nodes.end(), [&](std::uint32_t i) {
                              return clustering.groups[i] != k;
                            }));
    const std::size_t parts = divide_up(members.size(), most);
    for (std::size_t n = 0; n < members.size(); ++n)
      clustering.groups[members[n]] = clustering.count + GroupId(n * parts / members.size());
    clustering.count += GroupId(parts);
    first += std::ptrdiff_t(members.size());
  }
  return clustering;
}

/// Merges each group that is too small into the neighbour that suits it best and has room.
void merge_small(Level& level, const kernels::Rules& rules, std::size_t least) {
  const auto pieces = level.coarsen();
  for (bool merged = true; merged;) {
    const auto top = pieces->coarsen();
    std::vector<kernels::Sums> sums = top->sums();
    const std::vector<kernels::Offer> offers = top->offers(rules);
    std::vector<GroupId> names = top->groups().host();
    std::vector<bool> grown(names.size());
    merged = false;
    for (GroupId k = 0; k < names.size(); ++k) {
      const GroupId q = offers[k].partner;
      if (std::size_t(sums[k].nodes) >= least || q == k || grown[k] || names[q] != q ||
          (grown[q] && std::size_t(sums[q].nodes) >= least) ||
          sums[k].nodes > rules.most - sums[q].nodes)
        continue;
      names[k] = q;
      sums[q].nodes += sums[k].nodes;
      grown[q] = merged = true;
    }
    if (!merged) break;
    top->assign(names, GroupId(names.size()));
    pieces->adopt(*top);
  }
  level.adopt(*pieces);
}

/// Moves single nodes until the bounds hold. Those that are least attached to their groups go
/// first, and to a neighbour's group where that helps.
class Repair {
 public:
  Repair(Clustering& clustering, const SizeBounds& bounds, const FixedNodes& fixed,
         std::vector<kernels::Offer> offers)
      : clustering_(clustering),
        bounds_(bounds),
        offers_(std::move(offers)),
        sizes_(clustering.count),
        holds_fixed_(clustering.count),
        movable_(bounds.pools.count),
        groups_(bounds.pools.count),
        nodes_(bounds.pools.count) {
    std::vector<bool> is_fixed(clustering.groups.size());
    for (const std::uint32_t i : fixed.nodes)
      is_fixed[i] = holds_fixed_[clustering.groups[i]] = true;
    for (std::uint32_t i = 0; i < clustering.groups.size(); ++i) {
      const GroupId pool = bounds.pools.groups[i];
      if (pool == kNoGroup) continue;
      ++nodes_[pool];
      if (sizes_[clustering.groups[i]]++ == 0) groups_[pool].push_back(clustering.groups[i]);
      if (!is_fixed[i]) movable_[pool].push_back(i);
    }
  }

  /// With a `count`, there is one pool, which is to have so many groups.
  void run(GroupId count) {
    for (GroupId pool = 0; pool < bounds_.pools.count; ++pool) {
      std::vector<GroupId>& groups = groups_[pool];
      std::vector<std::uint32_t>& nodes = movable_[pool];
      const auto keenness = [&](std::uint32_t i) {
        return offers_[i].partner == clustering_.groups[i] ? -INFINITY : offers_[i].gain;
      };
      sort_falling(nodes, keenness);
      const std::size_t fewest = count > 0 ? count : divide_up(nodes_[pool], bounds_.most);
      while (groups.size() < fewest) {
        groups.push_back(clustering_.count++);
        sizes_.push_back(0);
        holds_fixed_.push_back(false);
      }
      fill(groups, nodes, dissolve(groups, fewest));
    }
  }

 private:
  std::size_t lack(GroupId k) const { return bounds_.least - std::min(bounds_.least, sizes_[k]); }

  /// Gives up the smallest groups, until their nodes would fill the others. Returns those groups.
  std::vector<GroupId> dissolve(std::vector<GroupId>& groups, std::size_t fewest) const {
    std::ranges::stable_sort(groups, std::greater(), [&](GroupId k) {
      return std::pair(bool(holds_fixed_[k]), sizes_[k]);
    });
    std::size_t lacking = 0, freed = 0;
    for (const GroupId k : groups) lacking += lack(k);
    std::vector<GroupId> gone;
    while (freed < lacking && groups.size() > fewest && !holds_fixed_[groups.back()]) {
      lacking -= lack(groups.back());
      freed += sizes_[groups.back()];
      gone.push_back(groups.back());
      groups.pop_back();
    }
    std::ranges::sort(gone);
    return gone;
  }

  void fill(const std::vector<GroupId>& groups, const std::vector<std::uint32_t>& nodes,
            const std::vector<GroupId>& gone) {
    const auto is_gone = [&](GroupId k) { return std::ranges::binary_search(gone, k); };
    const auto must_go = [&](GroupId k) { return sizes_[k] > bounds_.most || is_gone(k); };
    const auto can_spare = [&](GroupId k) { return sizes_[k] > bounds_.least; };
    const auto needs = [&](GroupId k) { return lack(k) > 0; };
    const auto has_room = [&](GroupId k) { return sizes_[k] < bounds_.most; };
    const auto pass = [&](const auto& gives, const auto& takes) {
      const auto move = [&](std::uint32_t i, GroupId to) {
        --sizes_[clustering_.groups[i]];
        ++sizes_[clustering_.groups[i] = to];
      };
      for (const std::uint32_t i : nodes) {
        const GroupId to = offers_[i].partner;
        if (to < offered_ && gives(clustering_.groups[i]) && !is_gone(to) && takes(to)) move(i, to);
      }
      auto next = groups.begin();
      for (const std::uint32_t i : nodes) {
        next = std::find_if(next, groups.end(), takes);
        if (next != groups.end() && gives(clustering_.groups[i])) move(i, *next);
      }
    };
    pass(must_go, needs);
    pass(must_go, has_room);
    pass(can_spare, needs);
  }

  Clustering& clustering_;
  const SizeBounds& bounds_;
  std::vector<kernels::Offer> offers_;
  /// The groups that the offers know.
  GroupId offered_ = clustering_.count;
  /// By group.
  std::vector<std::size_t> sizes_;
  std::vector<bool> holds_fixed_;
  /// By pool.
  std::vector<std::vector<std::uint32_t>> movable_;
  std::vector<std::vector<GroupId>> groups_;
  std::vector<std::size_t> nodes_;
};

/// Cuts the groups that span several pools, as those of an earlier graph may.
Clustering by_pool(Clustering clustering, const Clustering& pools) {
  const std::vector<GroupId> homes = homes_of(clustering, pools);
  std::map<std::pair<GroupId, GroupId>, GroupId> parts;
  for (std::size_t i = 0; i < pools.groups.size(); ++i) {
    GroupId& group = clustering.groups[i];
    if (group == kNoGroup || pools.groups[i] == kNoGroup || pools.groups[i] == homes[group])
      continue;
    group =
        parts.try_emplace({group, pools.groups[i]}, clustering.count + parts.size()).first->second;
  }
  clustering.count += GroupId(parts.size());
  return clustering;
}

Partition repaired(kernels::Grouping& grouping, const Optimiser& optimiser, const Partition& from,
                   const SizeBounds& bounds, const FixedNodes& fixed, GroupId count) {
  const auto level = grouping.level(from.objective.weighted);
  level->pin(fixed.nodes);
  const auto load = [&](Clustering clustering) {
    clustering = place_fixed(std::move(clustering), fixed, count > 0);
    for (std::size_t i = 0; i < clustering.groups.size(); ++i) {
      if (bounds.pools.groups[i] == kNoGroup) clustering.groups[i] = kNoGroup;
    }
    level->assign(clustering.groups, clustering.count);
    return clustering;
  };
  Clustering clustering = by_pool(from.clustering(), bounds.pools);
  if (count == 0) {
    clustering = load(cut_large(*level, optimiser, load(std::move(clustering)), bounds.most,
                                from.objective.structure == Structure::kFlows));
    // By the pairs alone. The cost of naming would give every small group to the largest.
    merge_small(*level, {.penalty = 0.0, .most = std::int32_t(bounds.most)}, bounds.least);
    clustering = {level->groups().host(), level->count()};
  }
  clustering = load(std::move(clustering));
  Repair(clustering, bounds, fixed, level->offers({.penalty = 0.0})).run(count);
  return numbered_partition(*level, by_size(std::move(clustering)), from.objective);
}

}  // namespace

bool holds(const SizeBounds& bounds, const Partition& partition) {
  const auto is_placed = [](GroupId k) { return k != kNoGroup; };
  const auto fits = [&](std::size_t size) { return size >= bounds.least && size <= bounds.most; };
  return std::ranges::equal(partition.groups.host(), bounds.pools.groups, {}, is_placed,
                            is_placed) &&
         std::ranges::all_of(sizes_of(partition.groups.host(), partition.count()), fits);
}

Partition within_bounds(kernels::Grouping& grouping, const Optimiser& optimiser,
                        const Partition& from, const SizeBounds& bounds, const FixedNodes& fixed,
                        GroupId count) {
  Partition best = repaired(grouping, optimiser, from, bounds, fixed, count);
  // The repair leaves nodes that would gain by moving. They move now, so that a later update finds
  // nothing to do in a graph that has not changed.
  for (int round = 0; round < tuning::kSweeps; ++round) {
    Partition next =
        update_groups(grouping, optimiser, best.clustering(), bounds, fixed, count > 0);
    if (!holds(bounds, next)) next = repaired(grouping, optimiser, next, bounds, fixed, count);
    if (next.count() == best.count() &&
        overlaps(next.groups.host(), best.groups.host()).size() == best.count())
      break;
    best = std::move(next);
  }
  return best;
}

}  // namespace crep_gpu::host
