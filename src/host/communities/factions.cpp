#include "host/communities/factions.hpp"

#include "host/blocks/exact_count.hpp"
#include "host/blocks/signs.hpp"
#include "host/blocks/update.hpp"

namespace crep_gpu::host {
namespace {

Partition regrouped(Problem& problem, Clustering start, const Objective& objective,
                    const SignRules& rules) {
  auto [clustering, confidence] =
      SignedPairs(problem.data).regrouped(std::move(start), rules, problem.monitor);
  const auto level = problem.grouping->level(objective.weighted);
  level->assign(clustering.groups, clustering.count);
  return partition_of(*level, objective, std::move(confidence));
}

SignRules constrained_rules(const Problem& problem) {
  const Constraints& constraints = problem.constraints;
  SignRules rules{.keeps_count = problem.options.communities > 0,
                  .pinned = std::vector<bool>(problem.graph.nodes())};
  for (const NodeId i : constraints.fixed.nodes) rules.pinned[i] = true;
  if (constraints.bounds)
    rules.least = double(constraints.bounds->least), rules.most = double(constraints.bounds->most);
  return rules;
}

}  // namespace

Partition choose_factions(Problem& problem, const Partition& friendly) {
  // Its groups change only through the new slices.
  if (problem.earlier_log() != nullptr) return friendly;
  Clustering start = friendly.clustering();
  SignRules rules;
  if (const std::optional<EarlierLevels>& earlier = problem.constraints.earlier) {
    // Friendly ties alone would merge rivals again.
    const Clustering& old = earlier->levels[earlier->searched];
    start = with_newcomers(old, start);
    rules = constrained_rules(problem);
    rules.earlier = old.groups;
  }
  Partition found = regrouped(problem, std::move(start), friendly.objective, rules);
  const auto wanted = GroupId(problem.options.communities);
  if (wanted == 0 || found.count() == wanted) return found;
  Optimiser optimiser = problem.optimiser(4, found.objective);
  return regrouped(problem, with_count(*problem.grouping, optimiser, found, wanted).clustering(),
                   found.objective, {.keeps_count = true});
}

Partition with_fixed_factions(Problem& problem, const Partition& groups) {
  const SignRules rules = constrained_rules(problem);
  return regrouped(problem,
                   place_fixed(groups.clustering(), problem.constraints.fixed, rules.keeps_count),
                   groups.objective, rules);
}

Partition constrained_factions(Problem& problem, const Partition& groups) {
  return regrouped(problem, groups.clustering(), groups.objective, constrained_rules(problem));
}

}  // namespace crep_gpu::host
