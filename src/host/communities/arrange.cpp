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
  const Tier sorted = by_size({partition.groups, partition.count()});
  std::vector<GroupId> names(partition.count(), kNoGroup);
  for (std::size_t i = 0; i < sorted.groups.size(); ++i) {
    if (sorted.groups[i] != kNoGroup) names[partition.groups[i]] = sorted.groups[i];
  }
  rename_groups(partition, names, sorted.count);
}

/// Weighs each node's group again with its attributes and its kinds of tie, as far as the controls
/// allow it to move.
void weigh_all_that_is_known(const Finding& finding, Climber climber, Partition& partition) {
  const Steering& steering = finding.steering;
  Attributes* const attributes = finding.attributes;
  if (attributes != nullptr) {
    if (partition.count() == 1 && !steering.is_on() && finding.options.communities == 0)
      partition = attributes->suggest(finding.grouping, partition.weighted).value_or(partition);
    attributes->fit({partition.groups, partition.count()}, true);
  }
  if (partition.structure == Structure::kFlows || partition.count() < 2 ||
      !(finding.has_parts || (attributes != nullptr && attributes->any_is_used())))
    return;
  if (steering.old) climber.rules.lead = tuning::kClearLead;
  if (finding.options.communities > 0) climber.rules.least = 1;
  if (steering.bounds) {
    climber.rules.least = std::int32_t(steering.bounds->least);
    climber.rules.most = std::int32_t(steering.bounds->most);
  }
  partition =
      settle_beliefs(finding.grouping, climber, partition, attributes, steering.fixed.nodes);
}

/// Puts the nodes that are in no group where their attributes suggest, and returns them.
std::vector<std::pair<NodeId, float>> place_idle(const Finding& finding, Partition& partition) {
  finding.attributes->fit({partition.groups, partition.count()}, false);
  std::vector<NodeId> idle;
  for (NodeId i = 0; i < partition.groups.size() && !finding.steering.bounds; ++i) {
    if (partition.groups[i] == kNoGroup) idle.push_back(i);
  }
  const std::vector<Guess> guesses =
      guess_groups(finding.attributes->fitted(), finding.attributes->given(), idle);
  std::vector<std::pair<NodeId, float>> placed;
  for (std::size_t n = 0; n < idle.size(); ++n) {
    partition.groups[idle[n]] = guesses[n].group;
    placed.emplace_back(idle[n], guesses[n].confidence);
  }
  return placed;
}

std::vector<std::string> names_of(const Finding& finding, const Partition& partition) {
  const Steering& steering = finding.steering;
  std::vector<std::string> names =
      finding.options.init ? finding.options.init->names : std::vector<std::string>();
  if (names.empty() && steering.names.empty()) return names;
  names.resize(partition.count());
  for (std::string& name : names) {
    if (std::ranges::count(steering.names, name) > 0) name.clear();
  }
  for (std::size_t n = 0; n < steering.fixed.nodes.size(); ++n)
    names[partition.groups[steering.fixed.nodes[n]]] = steering.names[steering.fixed.names[n]];
  return names;
}

}  // namespace

std::vector<std::string> arrange(const Finding& finding, const Graph& graph, Found& found,
                                 CommunityResult& result) {
  const Stopwatch clock;
  const CommunityOptions& options = finding.options;
  const Steering& steering = finding.steering;
  Partition& partition = found.partition;
  Climber climber(finding.monitor);
  climber.reseed(options.seed, UINT16_MAX);
  climber.rules.thrift = found.thrift;
  const bool free_to_split = steering.old && !steering.bounds && steering.names.empty() &&
                             options.communities == 0 &&
                             partition.structure == Structure::kDenseInside;
  if (free_to_split && split_parted(finding.grouping, climber, partition))
    result.search_seconds += clock.seconds();
  const Stopwatch weighing;
  weigh_all_that_is_known(finding, climber, partition);
  result.search_seconds += weighing.seconds();
  if (!steering.names.empty()) {
    // The back end has left out those that have no pair.
    Tier all = seat_fixed({std::move(partition.groups), partition.count()}, steering.fixed, false);
    partition.groups = std::move(all.groups);
    partition.sums.resize(all.count);
  }
  std::vector<std::pair<NodeId, float>> placed;
  if (finding.attributes != nullptr) placed = place_idle(finding, partition);
  number_by_size(partition);
  if (steering.old) result.changes = changes_since(*options.init, *steering.old, graph, partition);

  const Tiers tiers =
      finding.journal.step([&] { return levels_around(finding.grouping, climber, partition); });
  result.level = finding.monitor.cancelled() ? tiers.base
                                             : std::size_t(options.level.value_or(int(tiers.base)));
  if (result.level >= tiers.all.size()) {
    throw OptionError(fmt::format(
        "--level is {}, but the graph has {}; leave it out, or use a lower one", result.level,
        tiers.all.size() == 1 ? "level 0 only"
                              : fmt::format("levels 0 to {}", tiers.all.size() - 1)));
  }
  for (const Tier& tier : tiers.all)
    result.levels.push_back({tier.count, tier.savings, {tier.groups.begin(), tier.groups.end()}});
  if (result.level != tiers.base || partition.confidence.empty()) {
    const auto level = finding.grouping.level(partition.weighted);
    partition = partition_of(*level, tiers.all[result.level], partition.weighted);
    if (result.level != tiers.base) result.search_seconds += clock.seconds();
    climber.reseed(options.seed, UINT16_MAX);
    level->pin(steering.fixed.nodes);
    partition.confidence = climber.weigh(*level);
  }
  for (const auto& [node, confidence] : placed) partition.confidence[node] = confidence;
  if (found.components == 0) found.components = components_of(finding.grouping).count;
  return names_of(finding, partition);
}

}  // namespace crep_gpu::host
