#include "host/communities/arrange.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/stopwatch.hpp"
#include "crep_gpu/error.hpp"
#include "host/blocks/beliefs.hpp"
#include "host/blocks/levels.hpp"
#include "host/blocks/tuning.hpp"
#include "host/blocks/update.hpp"
#include "host/communities/changes.hpp"
#include "host/model/model_view.hpp"

namespace crep_gpu::host {
namespace {

using kernels::kNoGroup;

void number_by_size(Partition& partition) {
  const Clustering sorted = by_size({partition.groups, partition.count()});
  std::vector<GroupId> names(partition.count(), kNoGroup);
  for (std::size_t i = 0; i < sorted.groups.size(); ++i) {
    if (sorted.groups[i] != kNoGroup) names[partition.groups[i]] = sorted.groups[i];
  }
  rename_groups(partition, names, sorted.count);
}

/// Weighs each node's group again with its attributes and its kinds of tie, as far as the controls
/// allow it to move.
void weigh_all_that_is_known(const SearchContext& context, Optimiser optimiser,
                             Partition& partition) {
  const Constraints& constraints = context.constraints;
  Attributes* const attributes = context.attributes;
  if (attributes != nullptr) {
    if (partition.count() == 1 && !constraints.is_on() && context.options.communities == 0)
      partition = attributes->suggest(context.grouping, partition.weighted).value_or(partition);
    attributes->fit({partition.groups, partition.count()}, true);
  }
  if (partition.structure == Structure::kFlows || partition.count() < 2 ||
      !(context.has_parts || (attributes != nullptr && attributes->any_is_used())))
    return;
  if (constraints.old) optimiser.rules.lead = tuning::kClearLead;
  if (context.options.communities > 0) optimiser.rules.least = 1;
  if (constraints.bounds) {
    optimiser.rules.least = std::int32_t(constraints.bounds->least);
    optimiser.rules.most = std::int32_t(constraints.bounds->most);
  }
  partition =
      settle_beliefs(context.grouping, optimiser, partition, attributes, constraints.fixed.nodes);
}

/// Puts the nodes that are in no group where their attributes suggest, and returns them.
std::vector<std::pair<NodeId, float>> place_idle(const SearchContext& context,
                                                 Partition& partition) {
  context.attributes->fit({partition.groups, partition.count()}, false);
  std::vector<NodeId> idle;
  for (NodeId i = 0; i < partition.groups.size() && !context.constraints.bounds; ++i) {
    if (partition.groups[i] == kNoGroup) idle.push_back(i);
  }
  const std::vector<Guess> guesses =
      guess_groups(context.attributes->fitted(), context.attributes->given(), idle);
  std::vector<std::pair<NodeId, float>> placed;
  for (std::size_t n = 0; n < idle.size(); ++n) {
    partition.groups[idle[n]] = guesses[n].group;
    placed.emplace_back(idle[n], guesses[n].confidence);
  }
  return placed;
}

std::vector<std::string> names_of(const SearchContext& context, const Partition& partition) {
  const Constraints& constraints = context.constraints;
  std::vector<std::string> names =
      context.options.init ? context.options.init->names : std::vector<std::string>();
  if (names.empty() && constraints.names.empty()) return names;
  names.resize(partition.count());
  for (std::string& name : names) {
    if (std::ranges::count(constraints.names, name) > 0) name.clear();
  }
  for (std::size_t n = 0; n < constraints.fixed.nodes.size(); ++n)
    names[partition.groups[constraints.fixed.nodes[n]]] =
        constraints.names[constraints.fixed.names[n]];
  return names;
}

}  // namespace

std::vector<std::string> arrange(const SearchContext& context, const Graph& graph, Found& found,
                                 CommunityResult& result) {
  const Stopwatch clock;
  const CommunityOptions& options = context.options;
  const Constraints& constraints = context.constraints;
  Partition& partition = found.partition;
  Optimiser optimiser(context.monitor);
  optimiser.reseed(options.seed, UINT16_MAX);
  optimiser.rules.penalty = found.penalty;
  const bool free_to_split = constraints.old && !constraints.bounds && constraints.names.empty() &&
                             options.communities == 0 &&
                             partition.structure == Structure::kDenseInside;
  if (free_to_split && split_parted(context.grouping, optimiser, partition))
    result.search_seconds += clock.seconds();
  const Stopwatch weighing;
  weigh_all_that_is_known(context, optimiser, partition);
  result.search_seconds += weighing.seconds();
  if (!constraints.names.empty()) {
    // The back end has left out those that have no pair.
    Clustering all =
        place_fixed({std::move(partition.groups), partition.count()}, constraints.fixed, false);
    partition.groups = std::move(all.groups);
    partition.sums.resize(all.count);
  }
  std::vector<std::pair<NodeId, float>> placed;
  if (context.attributes != nullptr) placed = place_idle(context, partition);
  number_by_size(partition);
  if (constraints.old)
    result.changes = changes_since(*options.init, *constraints.old, graph, partition);

  const Hierarchy hierarchy =
      context.journal.step([&] { return levels_around(context.grouping, optimiser, partition); });
  result.level = context.monitor.cancelled()
                     ? hierarchy.base
                     : std::size_t(options.level.value_or(int(hierarchy.base)));
  if (result.level >= hierarchy.all.size()) {
    throw OptionError(fmt::format(
        "--level is {}, but the graph has {}; leave it out, or use a lower one", result.level,
        hierarchy.all.size() == 1 ? "level 0 only"
                                  : fmt::format("levels 0 to {}", hierarchy.all.size() - 1)));
  }
  for (const Clustering& clustering : hierarchy.all)
    result.levels.push_back({clustering.count,
                             clustering.savings,
                             {clustering.groups.begin(), clustering.groups.end()}});
  if (result.level != hierarchy.base || partition.confidence.empty()) {
    const auto level = context.grouping.level(partition.weighted);
    partition = partition_of(*level, hierarchy.all[result.level], partition.weighted);
    if (result.level != hierarchy.base) result.search_seconds += clock.seconds();
    optimiser.reseed(options.seed, UINT16_MAX);
    level->pin(constraints.fixed.nodes);
    partition.confidence = optimiser.weigh(*level);
  }
  for (const auto& [node, confidence] : placed) partition.confidence[node] = confidence;
  if (found.components == 0) found.components = components_of(context.grouping).count;
  return names_of(context, partition);
}

}  // namespace crep_gpu::host
