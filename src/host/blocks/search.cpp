#include "host/blocks/search.hpp"

#include <algorithm>

#include "host/blocks/tuning.hpp"

namespace crep_gpu::host {

using kernels::kNoGroup;
using kernels::Level;

void agglomerate(Level& level, Optimiser& optimiser) {
  level.make_singletons();
  optimiser.optimise(level);
}

void anneal(Level& level, Optimiser& optimiser) {
  constexpr double kPenaltyWhileForming = 0.7;
  optimiser.rules.penalty = kPenaltyWhileForming;
  agglomerate(level, optimiser);
  optimiser.rules.penalty = 1.0;
  optimiser.draw(level);
  optimiser.merge(level);
}

Partition rough_groups(kernels::Grouping& grouping, Optimiser& optimiser, bool weighted) {
  const auto level = grouping.level(weighted);
  agglomerate(*level, optimiser);
  return partition_of(*level, {.weighted = weighted});
}

GroupSearch::GroupSearch(kernels::Grouping& grouping, bool weighted, Monitor& monitor,
                         std::uint64_t seed, std::uint32_t first)
    : grouping_(grouping),
      objective_{.weighted = weighted},
      monitor_(monitor),
      seed_(seed),
      first_(first),
      attempts_(first),
      has_rivals_(tuning::is_small(std::size_t(grouping.counts(false).pairs))) {
  level_ = grouping.components(weighted);
  whole_ = partition_of(*level_, objective_);
  components_ = whole_.count();
  state_ = {whole_, {triangles_of(grouping, *level_).closed}};
}

bool GroupSearch::attempt(const Initialiser& initialise, Journal& journal) {
  const bool is_first = attempts_ == first_ || best().count() == components_;
  const double before = best().described.savings;
  Optimiser optimiser = next_optimiser();
  state_ = journal.step([&] {
    initialise(*level_, optimiser);
    Triangles seen = triangles();
    // Groups that were missed pass for an excess of triangles. One that remains is real.
    if (is_first || seen.excess > 0.0) seen = triangles_of(grouping_, *level_);
    if (attempts_ > first_ + 1 && seen.excess > 0.0) seen = triangles();
    const Objective objective = seen.prior_on(objective_);
    if (std::exchange(optimiser.rules.penalty, objective.penalty) < objective.penalty)
      optimiser.merge(*level_);
    if (has_rivals_) optimiser.settle(*level_, 0.25);
    compete(best(), objective.penalty);
    return std::pair(partition_of(*level_, objective), seen);
  });
  return best().described.savings != before;
}

void GroupSearch::compete(const Partition& rival, double penalty) {
  const std::vector<kernels::Sums> sums = level_->sums();
  const std::vector<Description> own = describe_scopes(sums, level_->scopes(), {penalty});
  const std::vector<Description> other = describe_scopes(rival.sums, level_->scopes(), {penalty});
  // The prior chooses among groups. Whether there are any is for the description alone to say.
  const std::vector<Description> plain = describe_scopes(sums, level_->scopes());
  const auto wins = [&](GroupId s) {
    return other[s].count > 1 ? own[s].savings > other[s].savings && plain[s].savings > 0.0
                              : own[s].count < 2 || plain[s].savings > 0.0;
  };
  std::vector<GroupId> names(sums.size());
  for (GroupId k = 0; k < names.size(); ++k)
    names[k] = sums[k].nodes == 0 || wins(sums[k].scope) ? k : kNoGroup;
  if (std::ranges::count(names, kNoGroup) == 0) return;
  const kernels::ByNode<GroupId> winners = level_->groups(names);
  level_->assign(rival.groups, rival.count());
  level_->split_off(winners, GroupId(names.size()));
}

Partition GroupSearch::settled(double patience) {
  Optimiser optimiser = next_optimiser();
  optimiser.steadies = has_rivals_;
  level_->restore(best().groups, best().sums);
  kernels::ByNode<float> confidence = optimiser.settle(*level_, patience);
  compete(whole_, 1.0);
  return partition_of(*level_, optimiser.objective, std::move(confidence));
}

}  // namespace crep_gpu::host
