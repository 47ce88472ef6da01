#include "host/communities/in_time.hpp"

#include "host/communities/changes.hpp"

namespace crep_gpu::host {

Tracked follow_in_time(Problem& problem, Hierarchy& hierarchy) {
  const Constraints& constraints = problem.constraints;
  Partition groups = hierarchy.reported();
  if (constraints.earlier && (problem.earlier_log() == nullptr || !constraints.names.empty()))
    keep_numbers(groups, constraints.earlier->reported());
  Optimiser optimiser = problem.optimiser(0, {.penalty = groups.objective.penalty});
  Tracked tracked =
      track_groups(*problem.backend, optimiser, problem.monitor, problem.data,
                   {.groups = groups.clustering(),
                    .flows = groups.objective.structure == Structure::kFlows,
                    .free_count = problem.options.communities == 0,
                    .keep_numbers = constraints.earlier.has_value(),
                    .earlier = problem.earlier_log(),
                    .pinned = constraints.fixed.nodes,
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
