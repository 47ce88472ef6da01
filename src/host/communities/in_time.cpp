#include "host/communities/in_time.hpp"

#include "host/blocks/signs.hpp"
#include "host/communities/changes.hpp"

namespace crep_gpu::host {

namespace {

/// The nodes that keep one community through the log. Only friendly ties are followed in time, so
/// they include the members of rivals that those ties hardly tell apart.
std::vector<std::uint32_t> settled_nodes(const Problem& problem, const Partition& groups) {
  std::vector<std::uint32_t> nodes = problem.constraints.fixed.nodes;
  if (!problem.is_signed()) return nodes;
  std::vector<bool> is_faction(groups.count());
  for (const Rivalry& x : SignedPairs(problem.data).rivalries(groups.clustering())) {
    if (4 * std::int64_t(x.friendly) > std::max(groups.sums[x.one].ends, groups.sums[x.other].ends))
      is_faction[x.one] = is_faction[x.other] = true;
  }
  for (std::uint32_t i = 0; i < groups.groups.size(); ++i) {
    if (const GroupId k = groups.groups.host()[i]; k < groups.count() && is_faction[k])
      nodes.push_back(i);
  }
  return nodes;
}

}  // namespace

Tracked follow_in_time(Problem& problem, Hierarchy& hierarchy) {
  const Constraints& constraints = problem.constraints;
  Partition groups = hierarchy.reported();
  if (constraints.earlier && (problem.earlier_log() == nullptr || !constraints.names.empty()))
    keep_numbers(groups, constraints.earlier->reported());
  Optimiser optimiser = problem.optimiser(0, {.penalty = groups.objective.penalty});
  const std::vector<std::uint32_t> settled = settled_nodes(problem, groups);
  Tracked tracked =
      track_groups(*problem.backend, optimiser, problem.monitor, problem.data,
                   {.groups = groups.clustering(),
                    .flows = groups.objective.structure == Structure::kFlows,
                    .free_count = problem.options.communities == 0,
                    .keep_numbers = constraints.earlier.has_value(),
                    .earlier = problem.earlier_log(),
                    .pinned = settled,
                    .attributes = problem.attributes ? &*problem.attributes : nullptr,
                    .telling = problem.layers_left_out.empty() ? nullptr : &problem.graph},
                   problem.notes);
  groups = numbered_partition(*problem.grouping->level(false), tracked.latest,
                              {groups.objective.structure});
  groups.confidence = std::move(tracked.confidence);
  hierarchy = one_level(groups);
  return tracked;
}

}  // namespace crep_gpu::host
