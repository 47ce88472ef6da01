#include "host/blocks/exact_count.hpp"

#include <algorithm>
#include <numeric>
#include <tuple>

#include "base/order.hpp"
#include "host/blocks/flows.hpp"
#include "host/blocks/merge_tree.hpp"
#include "host/blocks/tuning.hpp"

namespace crep_gpu::host {
namespace {

using kernels::kNoGroup;
using kernels::Level;
using kernels::Sums;

/// The nodes that have a pair, from the lowest degree up.
std::vector<std::uint32_t> by_degree(Level& level) {
  level.make_singletons();
  const std::vector<Sums> own = level.sums();
  std::vector<std::uint32_t> order;
  for (std::uint32_t i = 0; i < own.size(); ++i) {
    if (own[i].nodes > 0) order.push_back(i);
  }
  sort_rising(order, [&](std::uint32_t i) { return own[i].degree; });
  return order;
}

/// Searches inside each group, with ever cheaper names. What even free ones do not split, such as a
/// clique, gives up single nodes.
void split_up(Level& level, Optimiser optimiser, GroupId count) {
  optimiser.objective.structure = Structure::kDenseInside;
  for (int round = 0; round < tuning::kSweeps && occupied(level.sums()) < count; ++round) {
    optimiser.rules.penalty = std::ldexp(1.0, -round);
    const auto inner = level.within();
    optimiser.optimise(*inner);
    level.assign(inner->groups(), inner->count());
  }
  std::vector<Sums> sums = level.sums();
  GroupId have = occupied(sums);
  if (have >= count) return;
  std::vector<GroupId> groups = level.groups().host();
  auto next = GroupId(sums.size());
  for (const std::uint32_t i : by_degree(level)) {
    if (have == count || sums[groups[i]].nodes == 1) continue;
    --sums[groups[i]].nodes;
    groups[i] = next++;
    ++have;
  }
  level.assign(groups, next);
}

void merge_down(Level& level, const Objective& objective, GroupId count) {
  // Groups that send to one another have no tree.
  while (objective.has_flows(level) && merge_flows(level, count, count)) continue;
  if (occupied(level.sums()) > count)
    rename_groups(level, MergeTree(level, objective).cut_into(count));
}

}  // namespace

Partition one_group(kernels::Grouping& grouping) {
  const auto components = grouping.components(false);
  Clustering names{{}, 1};
  for (const Sums& piece : components->sums())
    names.groups.push_back(piece.nodes > 0 ? 0 : kNoGroup);
  const auto level = grouping.level(false);
  level->assign(components->groups(names.groups), 1);
  return partition_of(*level, {});
}

Partition with_count(kernels::Grouping& grouping, Optimiser& optimiser, const Partition& from,
                     GroupId count) {
  if (from.count() == count) return from;
  const auto level = level_of(grouping, from);
  split_up(*level, optimiser, count);
  merge_down(*level, from.objective, count);
  const Partition rough = partition_of(*level, from.objective);
  // Cheap names keep the largest groups from swallowing those that the graph does not call for.
  Optimiser lenient = optimiser;
  kernels::ByNode<float> confidence;
  for (int round = 0; round == 0 || occupied(level->sums()) < rough.count();
       ++round, lenient.rules.penalty /= 2) {
    if (round == tuning::kSweeps / 2) lenient.rules.least = 1;
    level->assign(rough.groups, rough.count());
    lenient.move(*level);
    confidence = lenient.draw(*level);
  }
  // Pieces that the moves have cut off join their nearest neighbours.
  if (!from.objective.has_flows(*level)) level->refine();
  if (occupied(level->sums()) > count) merge_down(*level, from.objective, count);
  return partition_of(*level, from.objective, std::move(confidence));
}

}  // namespace crep_gpu::host
