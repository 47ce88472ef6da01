#include "host/communities/reported_groups.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "crep_gpu/error.hpp"
#include "host/communities/changes.hpp"
#include "host/graph/graph_data.hpp"

namespace crep_gpu::host {
namespace {

using kernels::kNoGroup;

/// Returns the nodes without a pair that it has given a group, each with the chance of that.
std::vector<std::pair<NodeId, float>> place_idle(Problem& problem, Clustering& clustering) {
  const std::vector<GroupId> before = clustering.groups;
  const GroupId count = clustering.count;
  clustering = place_fixed(std::move(clustering), problem.constraints.fixed, false);
  // A log has no community of nodes without an edge.
  if (problem.is_log()) clustering.count = count;
  std::vector<NodeId> idle;
  std::vector<std::pair<NodeId, float>> placed;
  for (NodeId i = 0; i < before.size(); ++i) {
    if (clustering.groups[i] >= clustering.count) clustering.groups[i] = before[i];
    if (clustering.groups[i] != before[i]) placed.emplace_back(i, 1.0F);
    if (clustering.groups[i] == kNoGroup) idle.push_back(i);
  }
  // Guesses could break the bounds, and a log lists a node only while it has edges.
  if (!problem.attributes || problem.constraints.bounds || problem.is_log()) return placed;
  problem.attributes->fit(clustering, false);
  const std::vector<Guess> guesses =
      guess_groups(problem.attributes->fitted(), problem.attributes->given(), idle);
  for (std::size_t n = 0; n < idle.size(); ++n) {
    clustering.groups[idle[n]] = guesses[n].group;
    if (guesses[n].group != kNoGroup) placed.emplace_back(idle[n], guesses[n].confidence);
  }
  return placed;
}

/// At every level, each of those nodes goes with the first other member of its group.
void add_idle(Problem& problem, Hierarchy& hierarchy) {
  Clustering reported = hierarchy.reported().clustering();
  const std::vector<std::pair<NodeId, float>> placed = place_idle(problem, reported);
  if (placed.empty()) return;
  std::vector<NodeId> members(reported.count, kAbsent);
  const std::vector<GroupId> linked = hierarchy.reported().groups.host();
  for (auto i = NodeId(linked.size()); i-- > 0;) {
    if (linked[i] != kNoGroup) members[linked[i]] = i;
  }
  for (const auto& [i, sure] : placed)
    members[reported.groups[i]] =
        members[reported.groups[i]] == kAbsent ? i : members[reported.groups[i]];
  std::vector<float> confidence = hierarchy.reported().confidence.host();
  for (Partition& level : hierarchy.levels) {
    Clustering own = level.clustering();
    for (const auto& [i, sure] : placed) {
      const NodeId member = members[reported.groups[i]];
      own.groups[i] = member == i ? own.count++ : own.groups[member];
      confidence[i] = sure;
    }
    if (!problem.constraints.earlier && !problem.is_log()) own = by_size(std::move(own));
    const Description described = level.described;
    level = numbered_partition(*problem.grouping->level(level.objective.weighted), own,
                               level.objective);
    level.described = described;
  }
  hierarchy.levels[hierarchy.chosen].confidence = std::move(confidence);
}

}  // namespace

void complete_levels(Problem& problem, Hierarchy& hierarchy) {
  problem.monitor.begin_stage("finding the levels");
  if (problem.monitor.proceed() && !problem.is_log() && !problem.constraints.earlier) {
    hierarchy = problem.journal.step([&] {
      add_levels_below(*problem.grouping, problem.optimiser(8), hierarchy);
      return hierarchy;
    });
  }
  const CommunityOptions& o = problem.options;
  if (o.communities == 0 && !o.resolution && !o.level && !problem.constraints.is_on() &&
      has_no_scale(hierarchy))
    problem.notes.emplace_back(
        "the graph has no natural scale: its groups divide and merge smoothly, as the patches of a "
        "mesh or a cloud do; choose one with --resolution or -K");
  if (!problem.options.level || problem.monitor.cancelled()) return;
  const int wanted = *problem.options.level, count = int(hierarchy.levels.size());
  if (wanted >= count || wanted < -count) {
    throw OptionError(
        fmt::format("--level is {}, but the graph has {}; leave it out, or use {}", wanted,
                    count == 1 ? "level 0 only" : fmt::format("levels 0 to {}", count - 1),
                    wanted > 0 ? "a lower one" : "-1 for the coarsest"));
  }
  hierarchy.chosen = std::size_t(wanted < 0 ? wanted + count : wanted);
}

Partition reported_groups(Problem& problem, Hierarchy hierarchy, CommunityResult& result) {
  const Constraints& constraints = problem.constraints;
  Partition& groups = hierarchy.levels[hierarchy.chosen];
  if (groups.confidence.empty()) {
    const auto level = level_of(*problem.grouping, groups);
    level->pin(constraints.fixed.nodes);
    groups.confidence = problem.optimiser(9, groups.objective).weigh(*level);
  }
  if (problem.attributes || !constraints.fixed.nodes.empty()) add_idle(problem, hierarchy);
  if (constraints.earlier) {
    // A log's groups have their numbers from its slices.
    Partition renumbered = groups;
    result.changes = changes_since(*problem.options.init, constraints.earlier->reported(),
                                   problem.graph, problem.is_log() ? renumbered : groups);
  }
  result.level = hierarchy.chosen;
  for (std::size_t n = 0; n < hierarchy.levels.size(); ++n) {
    const Partition& level = hierarchy.levels[n];
    result.levels.push_back({level.count(), hierarchy.savings[n], {}, n == hierarchy.searched});
    if (problem.answer != nullptr) {
      problem.answer->levels.push_back(level.groups);
    } else {
      result.levels[n].groups.assign(level.groups.host().begin(), level.groups.host().end());
    }
  }
  return groups;
}

std::vector<std::string> names_of(const Problem& problem, const Partition& groups) {
  const Constraints& constraints = problem.constraints;
  std::vector<std::string> names =
      problem.options.init ? problem.options.init->names : std::vector<std::string>();
  if (names.empty() && constraints.names.empty()) return names;
  names.resize(groups.count());
  for (std::string& name : names) {
    if (std::ranges::count(constraints.names, name) > 0) name.clear();
  }
  for (std::size_t n = 0; n < constraints.fixed.nodes.size(); ++n) {
    if (const GroupId k = groups.groups.host()[constraints.fixed.nodes[n]]; k != kNoGroup)
      names[k] = constraints.names[constraints.fixed.names[n]];
  }
  return names;
}

}  // namespace crep_gpu::host
