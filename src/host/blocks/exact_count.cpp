#include "host/blocks/exact_count.hpp"

#include <algorithm>
#include <numeric>
#include <tuple>

#include "base/order.hpp"

namespace crep_gpu::host {
namespace {

using kernels::kNoGroup;
using kernels::Level;
using kernels::Sums;

GroupId occupied(const std::vector<Sums>& groups) {
  return GroupId(std::ranges::count_if(groups, [](const Sums& group) { return group.nodes > 0; }));
}

/// The nodes that have a pair, from the lowest degree up.
std::vector<std::uint32_t> by_degree(Level& level) {
  level.scatter();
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
  constexpr int kRounds = 8;
  for (int round = 0; round < kRounds && occupied(level.sums()) < count; ++round) {
    optimiser.rules.penalty = std::ldexp(1.0, -round);
    const auto inner = level.within();
    optimiser.optimise(*inner);
    level.assign(inner->groups(), inner->count());
  }
  std::vector<Sums> sums = level.sums();
  GroupId have = occupied(sums);
  if (have >= count) return;
  std::vector<GroupId> groups = level.groups();
  auto next = GroupId(sums.size());
  for (const std::uint32_t i : by_degree(level)) {
    if (have == count || sums[groups[i]].nodes == 1) continue;
    --sums[groups[i]].nodes;
    groups[i] = next++;
    ++have;
  }
  level.assign(groups, next);
}

struct Merge {
  double loss;
  GroupId one, other;
};

/// For each node of a coarse level, the merge that costs least. Nodes of like size may merge
/// without a pair between them, as small components must.
std::vector<Merge> cheapest_merges(Level& level, double penalty) {
  const std::vector<Sums> sums = level.sums();
  const std::vector<kernels::Offer> offers = level.offers({penalty});
  const Sums whole = level.scopes()[0];
  const kernels::Baseline baseline =
      kernels::baseline_of(insides_by_scope(sums, {&whole, 1})[0], whole);
  std::vector<GroupId> order;
  std::vector<Merge> merges;
  for (GroupId k = 0; k < sums.size(); ++k) {
    if (sums[k].nodes > 0) order.push_back(k);
    if (offers[k].partner != k) merges.push_back({-offers[k].gain, k, offers[k].partner});
  }
  sort_rising(order, [&](GroupId k) { return sums[k].degree; });
  for (std::size_t n = 1; n < order.size(); ++n) {
    const Sums& own = sums[order[n - 1]];
    merges.push_back({kernels::worth_of(own, baseline, {penalty}) -
                          kernels::gain_of(sums[order[n]], own, 0, baseline, {penalty}),
                      order[n - 1], order[n]});
  }
  std::ranges::sort(merges, {}, [](const Merge& m) { return std::tuple(m.loss, m.one, m.other); });
  return merges;
}

/// Each round takes the cheapest merges that share no group, and goes a part of the way.
void merge_down(Level& level, double penalty, GroupId count) {
  constexpr GroupId kPartOfTheWay = 4;
  const auto pieces = level.coarsen();
  for (GroupId have = occupied(pieces->sums()); have > count;) {
    const auto top = pieces->coarsen();
    std::vector<GroupId> names(top->nodes());
    std::iota(names.begin(), names.end(), 0);
    std::vector<bool> taken(names.size());
    const std::vector<Merge> merges = cheapest_merges(*top, penalty);
    const std::size_t offered = divide_up(have - count, kPartOfTheWay);
    for (const auto& [loss, one, other] : std::span(merges).first(offered)) {
      if (taken[one] || taken[other]) continue;
      taken[one] = taken[other] = true;
      names[one] = other;
      --have;
    }
    top->assign(names, GroupId(names.size()));
    pieces->adopt(*top);
  }
  level.adopt(*pieces);
}

Partition settled(Level& level, Optimiser& optimiser, const Partition& from) {
  level.assign(from.filled(), from.count() + 1);
  optimiser.move(level);
  std::vector<float> confidence = optimiser.draw(level);
  std::vector<GroupId> groups = level.groups();
  level.assign(groups, from.count() + 1);
  Partition result = without_empty(std::move(groups), level.sums());
  result.described = describe_whole(result.sums, level.scopes());
  result.confidence = std::move(confidence);
  result.weighted = from.weighted;
  return result;
}

}  // namespace

Partition one_group(kernels::Grouping& grouping) {
  const auto level = grouping.level(false);
  const Sums whole = level->scopes()[0];
  level->scatter();
  Partition result{{}, {whole}, {.count = 1}, std::vector<float>(level->nodes(), 1.0F)};
  for (const Sums& node : level->sums()) result.groups.push_back(node.nodes > 0 ? 0 : kNoGroup);
  return result;
}

Partition with_count(kernels::Grouping& grouping, Optimiser& optimiser, const Partition& from,
                     GroupId count) {
  if (from.count() == count) return from;
  const auto level = grouping.level(from.weighted);
  level->assign(from.filled(), from.count() + 1);
  split_up(*level, optimiser, count);
  merge_down(*level, optimiser.rules.penalty, count);
  Partition rough = without_empty(level->groups(), level->sums());
  rough.weighted = from.weighted;
  // Cheap names keep the largest groups from swallowing those that the graph does not call for.
  Optimiser lenient = optimiser;
  Partition result = settled(*level, lenient, rough);
  while (result.count() < rough.count() && lenient.rules.penalty > 0.1) {
    lenient.rules.penalty /= 2;
    result = settled(*level, lenient, rough);
  }
  if (result.count() == rough.count()) return result;
  lenient.rules.least = 1;
  return settled(*level, lenient, rough);
}

}  // namespace crep_gpu::host
