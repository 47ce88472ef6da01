#include "host/blocks/update.hpp"

#include <algorithm>

#include "host/blocks/levels.hpp"
#include "host/blocks/overlaps.hpp"
#include "host/blocks/triangles.hpp"
#include "host/blocks/tuning.hpp"

namespace crep_gpu::host {
namespace {

using kernels::kNoGroup;
using kernels::Level;
using kernels::Sums;

/// Undoes each merge whose parts, as a graph of their own, are still groups.
void keep_distinct(Level& level, const std::vector<GroupId>& parts, GroupId count) {
  const auto inner = level.within();
  inner->assign(parts, count);
  const std::vector<Description> described = describe_scopes(inner->sums(), inner->scopes());
  std::vector<GroupId> groups = level.groups();
  for (std::size_t i = 0; i < groups.size(); ++i) {
    if (described[groups[i]].savings > -tuning::kClearLead) groups[i] = level.count() + parts[i];
  }
  level.assign(groups, level.count() + count);
}

}  // namespace

Partition update_groups(kernels::Grouping& grouping, Optimiser& optimiser, const Clustering& old,
                        bool weighted, const SizeBounds& bounds) {
  const auto level = grouping.level(weighted);
  Clustering start = old;
  for (GroupId& group : start.groups) group = group == kNoGroup ? start.count++ : group;
  level->assign(start.groups, start.count);
  optimiser.rules = {1.0 + tuning::kPenaltyOfExcess * triangles_of(grouping, *level).excess,
                     tuning::kClearLead, bounds.least > 1 ? std::int32_t(bounds.least) : 0,
                     std::int32_t(bounds.most)};
  for (int round = 0; round < 2; ++round) optimiser.move(*level);
  // A least size may have forced pieces together, so they are not parted.
  if (optimiser.rules.least > 0) return partition_of(*level, weighted);

  // What is left of each old group stays, while new and loose pieces join it or one another.
  const GroupId count = level->refine();
  const std::vector<GroupId> pieces = level->groups();
  std::vector<GroupId> heirs = pair_off(overlaps(old.groups, pieces), old.count, count);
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
    const std::vector<GroupId> parts = level->groups();
    level->adopt(*top);
    keep_distinct(*level, parts, GroupId(top->nodes()));
  }
  return partition_of(*level, weighted);
}

bool split_parted(kernels::Grouping& grouping, const Optimiser& optimiser, Partition& partition) {
  const auto level = grouping.level(partition.weighted);
  const Division division(*level, optimiser, partition);
  const Clustering pieces = division.split([&](GroupId k) { return division.pays(k); });
  if (pieces.count == partition.count()) return false;
  const Sums whole = level->scopes()[0];
  const kernels::Baseline baseline =
      kernels::baseline_of(insides_by_scope(level->sums(), {&whole, 1})[0], whole);
  const auto worth = [&](const Sums& group) {
    return kernels::worth_of(group, baseline, {optimiser.rules.penalty});
  };
  const Partition finer = partition_of(*level, pieces, partition.weighted);
  std::vector<double> gains(partition.count());
  for (const Overlap& piece : overlaps(partition.groups, finer.groups))
    gains[piece.one] += worth(finer.sums[piece.other]);
  const Clustering parted = division.split([&](GroupId k) {
    const Sums& group = partition.sums[k];
    return gains[k] - worth(group) > tuning::kClearLead + tuning::kClearSplit * double(group.ends);
  });
  if (parted.count == partition.count()) return false;
  partition = partition_of(*level, parted, partition.weighted);
  return true;
}

}  // namespace crep_gpu::host
