#include "host/blocks/update.hpp"

#include <algorithm>

#include "host/blocks/division.hpp"
#include "host/blocks/overlaps.hpp"
#include "host/blocks/triangles.hpp"
#include "host/blocks/tuning.hpp"

namespace crep_gpu::host {
namespace {

using kernels::kNoGroup;
using kernels::Level;
using kernels::Sums;

/// Undoes each merge whose parts, as a graph of their own, are still groups.
void keep_distinct(Level& level, const kernels::ByNode<GroupId>& parts, GroupId count) {
  const auto inner = level.within();
  inner->assign(parts, count);
  const std::vector<Description> described = describe_scopes(inner->sums(), inner->scopes());
  std::vector<GroupId> names;
  for (const Sums& part : inner->sums()) {
    const bool distinct = part.nodes > 0 && described[part.scope].savings > -tuning::kClearLead;
    names.push_back(distinct ? GroupId(names.size()) : kNoGroup);
  }
  level.split_off(inner->groups(names), count);
}

}  // namespace

Partition update_groups(kernels::Grouping& grouping, Optimiser optimiser, const Clustering& old,
                        const SizeBounds& bounds) {
  const auto level = grouping.level(optimiser.objective.weighted);
  level->assign(old.groups, old.count);
  optimiser.rules.lead = tuning::kClearLead;
  optimiser.rules.least = bounds.least > 1 ? std::int32_t(bounds.least) : 0;
  optimiser.rules.most = std::int32_t(bounds.most);
  Clustering start = old;
  // A new node begins alone, or under flows in any group.
  const bool has_flows = optimiser.objective.has_flows(*level);
  for (GroupId& group : start.groups)
    group = group != kNoGroup ? group : has_flows ? 0 : start.count++;
  level->assign(start.groups, start.count);
  if (!has_flows)
    optimiser.objective =
        triangles_of(grouping, *level).prior_on({.weighted = optimiser.objective.weighted});
  const Objective objective = optimiser.objective;
  optimiser.rules.penalty = objective.penalty;
  for (int round = 0; round < 2; ++round) optimiser.move(*level);
  // A least size may have forced pieces together, so they are not parted.
  if (optimiser.rules.least > 0 || has_flows) return partition_of(*level, objective);

  // What is left of each old group stays, while new and loose pieces join it or one another.
  const GroupId count = level->refine();
  std::vector<GroupId> heirs =
      pair_off(overlaps(old.groups, level->groups().host()), old.count, count);
  std::erase(heirs, kNoGroup);
  const auto coarse = level->coarsen();
  Optimiser free = optimiser;
  free.rules.lead = kernels::Rules().lead;
  coarse->pin(heirs);
  free.optimise(*coarse);
  level->adopt(*coarse);

  coarse->pin({});
  const auto top = coarse->coarsen();
  optimiser.optimise(*top);
  if (top->count() < top->nodes()) {
    const kernels::ByNode<GroupId> parts = level->groups();
    level->adopt(*top);
    keep_distinct(*level, parts, GroupId(top->nodes()));
  }
  return partition_of(*level, objective);
}

Partition with_parted_split(kernels::Grouping& grouping, const Optimiser& optimiser,
                            Partition whole) {
  const Division division(grouping, optimiser, whole);
  const Partition finer = division.split([&](GroupId k) { return division.pays(k); });
  if (finer.count() == whole.count()) return whole;
  const kernels::Baseline baseline = baseline_of_whole(whole.sums);
  const auto worth = [&](const Sums& group) {
    return kernels::worth_of(group, baseline, {whole.objective.penalty});
  };
  std::vector<double> gains(whole.count());
  for (const Overlap& piece : overlaps(whole.groups.host(), finer.groups.host()))
    gains[piece.one] += worth(finer.sums[piece.other]);
  // One search differs from another by less than this for each end inside a group.
  return division.split([&](GroupId k) {
    const Sums& group = whole.sums[k];
    return gains[k] - worth(group) >
           tuning::kClearLead * (1.0 + tuning::kNegligible * double(group.ends));
  });
}

}  // namespace crep_gpu::host
