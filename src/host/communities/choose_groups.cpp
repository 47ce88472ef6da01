#include "host/communities/choose_groups.hpp"

#include <fmt/format.h>

#include "crep_gpu/error.hpp"
#include "host/blocks/beliefs.hpp"
#include "host/blocks/exact_count.hpp"
#include "host/blocks/leaves.hpp"
#include "host/blocks/resolution.hpp"
#include "host/blocks/triangles.hpp"
#include "host/blocks/tuning.hpp"
#include "host/blocks/update.hpp"
#include "host/communities/changes.hpp"
#include "host/communities/choose_flows.hpp"
#include "host/communities/dense_groups.hpp"
#include "host/communities/factions.hpp"

namespace crep_gpu::host {
namespace {

/// From the level that an earlier result searched.
Partition updated_groups(Problem& problem, const EarlierLevels& earlier) {
  const Constraints& constraints = problem.constraints;
  const Clustering& old = earlier.levels[earlier.searched];
  const bool has_flows =
      constraints.earlier_has_flows && !problem.is_two_mode() && !problem.is_signed();
  const Objective objective{has_flows ? Structure::kFlows : Structure::kDenseInside,
                            !problem.weights.equal && !has_flows};
  if (problem.earlier_log() != nullptr) {
    // Its groups change only through the new slices.
    const auto level = problem.grouping->level(false);
    level->assign(old.groups, old.count);
    return numbered_partition(
        *level, old, triangles_of(*problem.grouping, *level).prior_on({objective.structure}));
  }
  const Optimiser optimiser = problem.optimiser(3, objective);
  Partition groups =
      update_groups(*problem.grouping, optimiser, old, constraints.bounds.value_or(SizeBounds()),
                    constraints.fixed, problem.options.communities > 0);
  const bool may_split = !constraints.bounds && constraints.names.empty() &&
                         problem.options.communities == 0 && !has_flows && !problem.is_log();
  return may_split ? with_parted_split(*problem.grouping, optimiser, std::move(groups)) : groups;
}

/// The leaves of the merge tree.
Partition searched_groups(Problem& problem) {
  const std::optional<EarlierLevels>& earlier = problem.constraints.earlier;
  problem.monitor.begin_stage("looking for dense groups");
  if (problem.options.leaves)
    return partition_of(*problem.grouping, problem.graph.nodes(), *problem.options.leaves);
  return earlier ? updated_groups(problem, *earlier) : dense_groups(problem);
}

/// The cut that was asked for, or flows if those describe the graph better.
Partition best_groups(Problem& problem, const Partition& leaves) {
  const CommunityOptions& options = problem.options;
  const auto wanted = GroupId(options.communities);
  Optimiser optimiser = problem.optimiser(4, leaves.objective);
  if (options.resolution)
    return at_resolution(*problem.grouping, optimiser, leaves, *options.resolution);
  if (problem.is_signed()) return leaves;
  Partition best = wanted > 0 ? with_count(*problem.grouping, optimiser, leaves, wanted) : leaves;
  problem.monitor.begin_stage("looking for flows between groups");
  const bool may_have_flows =
      options.leaves ? options.leaves->flows : !options.init && may_hide_others(problem, leaves);
  if (!problem.monitor.proceed() || wanted == 1 || !may_have_flows || problem.is_two_mode())
    return best;
  return choose_flows(problem, leaves, best.described.savings).value_or(best);
}

/// Weighs each node's group again with its attributes and its kinds of tie. If the groups are
/// `constrained`, they stay so. A log does this slice by slice instead.
Partition with_all_that_is_known(Problem& problem, Partition groups, bool constrained) {
  const Constraints& constraints = problem.constraints;
  Attributes* const attributes = problem.attributes ? &*problem.attributes : nullptr;
  if (problem.is_log() || problem.options.resolution) return groups;
  if (attributes != nullptr) {
    if (groups.count() == 1 && !constrained && !constraints.earlier &&
        problem.options.communities == 0)
      groups = attributes->suggest(*problem.grouping, groups.objective.weighted).value_or(groups);
    attributes->fit(groups.clustering(), true);
  }
  if (groups.objective.structure == Structure::kFlows || groups.count() < 2 ||
      !(problem.has_parts() || (attributes != nullptr && attributes->any_is_used())))
    return groups;
  Optimiser optimiser = problem.optimiser(5, groups.objective);
  if (constraints.earlier) optimiser.rules.lead = tuning::kClearLead;
  if (constraints.earlier && !constrained) {
    // Edges alone would draw nodes away from where all that is known has put them.
    const auto level = problem.grouping->level(groups.objective.weighted);
    const Clustering kept = without_moves(
        constraints.earlier->levels[constraints.earlier->searched], groups.clustering());
    level->assign(kept.groups, kept.count);
    groups = partition_of(*level, groups.objective);
  }
  if (problem.options.communities > 0) optimiser.rules.least = 1;
  const bool is_bound = constrained || constraints.earlier;
  if (is_bound && constraints.bounds) {
    if (constraints.bounds->least > 1)
      optimiser.rules.least = std::int32_t(constraints.bounds->least);
    optimiser.rules.most = std::int32_t(constraints.bounds->most);
  }
  return settle_beliefs(
      *problem.grouping, optimiser, groups, attributes,
      is_bound ? std::span(constraints.fixed.nodes) : std::span<const std::uint32_t>());
}

Partition within_constraints(Problem& problem, const Hierarchy& free) {
  Partition groups = free.reported();
  const Constraints& constraints = problem.constraints;
  const auto wanted = GroupId(problem.options.communities);
  Optimiser optimiser = problem.optimiser(6, groups.objective);
  if (!holds(constraints.fixed, groups)) {
    groups = problem.is_signed() ? with_fixed_factions(problem, groups)
                                 : with_fixed(*problem.grouping, optimiser, groups,
                                              constraints.fixed, !constraints.earlier);
    if (wanted > 0) groups = with_count(*problem.grouping, optimiser, groups, wanted);
    // A fresh search ends in patches again, where the free result was a cut above them.
    if (const GroupId most = std::max(free.reported().count(), constraints.fixed.count);
        free.chosen > free.searched && groups.count() > most)
      groups = with_fixed(*problem.grouping, optimiser,
                          with_count(*problem.grouping, optimiser, groups, most), constraints.fixed,
                          false);
  }
  if (constraints.bounds && !constraints.hold_for(groups))
    groups = within_bounds(*problem.grouping, optimiser, groups, *constraints.bounds,
                           constraints.fixed, wanted);
  Partition weighed = problem.is_signed() ? constrained_factions(problem, groups)
                                          : with_all_that_is_known(problem, groups, true);
  // Those steps do not count the fixed nodes that have no pair.
  return constraints.hold_for(weighed) || !constraints.bounds ? weighed : groups;
}

/// Whether the links between the groups are too many to merge quickly, and fall as if by chance.
bool is_unnested(Problem& problem, const Partition& groups) {
  double crossing = 0.0;
  for (const kernels::Sums& group : groups.sums) crossing += double(group.degree - group.ends);
  return 0.5 * std::min(crossing, double(groups.count()) * groups.count()) > tuning::kBudget &&
         problem.flows_between(groups).clumping < 1.0 + tuning::kFew;
}

Hierarchy levels_around(Problem& problem, Partition groups, bool constrained) {
  const std::optional<EarlierLevels>& earlier = problem.constraints.earlier;
  const CommunityOptions& options = problem.options;
  if (problem.is_log() || !problem.monitor.proceed()) return one_level(groups);
  const bool is_final =
      constrained || options.communities > 0 || options.resolution || problem.is_signed();
  if (earlier) {
    keep_numbers(groups, earlier->levels[earlier->searched]);
    Hierarchy carried = carried_levels(*problem.grouping, problem.optimiser(7), groups, *earlier);
    if (is_final) carried.chosen = carried.searched;
    return carried;
  }
  if (constrained && options.max_size > 0)
    return with_bounded_levels(*problem.grouping, groups, options.max_size);
  if (is_unnested(problem, groups)) return one_level(groups);
  return with_levels_above(*problem.grouping, problem.optimiser(8), groups, !is_final);
}

}  // namespace

Partition cut_groups(Problem& problem) {
  const auto [leaves, best] = problem.journal.step([&] {
    const Partition found = searched_groups(problem);
    return std::pair(found, best_groups(problem, found));
  });
  problem.leaves = leaves;
  Partition groups = with_all_that_is_known(problem, best, false);
  if (problem.is_signed()) groups = choose_factions(problem, groups);
  if (int(groups.count()) < problem.options.communities && !problem.monitor.cancelled()) {
    throw OptionError(fmt::format("-K is {}, but only {} nodes have an edge; use fewer",
                                  problem.options.communities, groups.count()));
  }
  return groups;
}

Hierarchy choose_groups(Problem& problem) {
  Hierarchy free = levels_around(problem, cut_groups(problem), false);
  // A constraint is enforced only if the free result breaks it, so one that binds nothing changes
  // nothing.
  if (problem.constraints.hold_for(free.reported())) return free;
  return levels_around(problem, within_constraints(problem, free), true);
}

}  // namespace crep_gpu::host
