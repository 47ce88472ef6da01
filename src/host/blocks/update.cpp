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
                        const SizeBounds& bounds, const FixedNodes& fixed, bool keep_count) {
  const auto level = grouping.level(optimiser.objective.weighted);
  Clustering start = place_fixed(old, fixed, keep_count);
  level->assign(start.groups, start.count);
  const GroupId before = occupied(assigned_sums(*level));
  // A new node begins alone, or under flows in any group.
  const bool has_flows = optimiser.objective.has_flows(*level);
  for (std::size_t i = 0; i < old.groups.size(); ++i) {
    const bool is_left_out = !bounds.pools.groups.empty() && bounds.pools.groups[i] == kNoGroup;
    if (start.groups[i] == kNoGroup && !is_left_out)
      start.groups[i] = has_flows ? 0 : start.count++;
  }
  level->assign(start.groups, start.count);
  if (!has_flows)
    optimiser.objective =
        triangles_of(grouping, *level).prior_on({.weighted = optimiser.objective.weighted});
  const Objective objective = optimiser.objective;
  const bool has_least =
      bounds.least > 1 || (keep_count && occupied(assigned_sums(*level)) == before);
  optimiser.rules = {objective.penalty, tuning::kClearLead,
                     has_least ? std::int32_t(bounds.least) : 0, std::int32_t(bounds.most)};
  level->pin(fixed.nodes);
  for (int round = 0; round < 2; ++round) optimiser.move(*level);
  // A least size or a count may have forced pieces together, so they are not parted.
  if (has_least || has_flows) return partition_of(*level, objective);

  // What is left of each old group stays, while new and loose pieces join it or one another.
  const GroupId count = level->refine();
  const std::vector<GroupId> pieces = level->groups().host();
  std::vector<GroupId> named, heirs = pair_off(overlaps(old.groups, pieces), old.count, count);
  std::erase(heirs, kNoGroup);
  for (const std::uint32_t i : fixed.nodes) named.push_back(heirs.emplace_back(pieces[i]));
  const auto coarse = level->coarsen();
  Optimiser free = optimiser;
  free.rules.lead = kernels::Rules().lead;
  coarse->pin(heirs);
  free.optimise(*coarse);
  level->adopt(*coarse);

  coarse->pin(named);
  const auto top = coarse->coarsen();
  optimiser.optimise(*top);
  if (top->count() < top->nodes()) {
    const kernels::ByNode<GroupId> parts = level->groups();
    level->adopt(*top);
    keep_distinct(*level, parts, GroupId(top->nodes()));
  }
  return partition_of(*level, objective);
}

Clustering without_moves(const Clustering& old, Clustering updated) {
  const std::vector<GroupId> heirs = homes_of(old, updated);
  std::vector<bool> is_heir(updated.count);
  for (const GroupId k : heirs) {
    if (k != kNoGroup) is_heir[k] = true;
  }
  for (std::size_t i = 0; i < old.groups.size(); ++i) {
    GroupId& now = updated.groups[i];
    if (now != kNoGroup && old.groups[i] != kNoGroup && is_heir[now]) now = heirs[old.groups[i]];
  }
  return updated;
}

Clustering with_newcomers(Clustering old, const Clustering& updated) {
  const std::vector<GroupId> heirs = homes_of(old, updated);
  std::vector<GroupId> homes = homes_of(updated, old);
  for (GroupId k = 0; k < updated.count; ++k) {
    if (homes[k] == kNoGroup || heirs[homes[k]] != k) homes[k] = old.count++;
  }
  for (std::size_t i = 0; i < old.groups.size(); ++i) {
    const GroupId now = updated.groups[i];
    if (now == kNoGroup || old.groups[i] == kNoGroup)
      old.groups[i] = now == kNoGroup ? now : homes[now];
  }
  return old;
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
