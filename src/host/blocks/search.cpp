#include "host/blocks/search.hpp"

#include <algorithm>
#include <utility>

#include "host/blocks/levels.hpp"
#include "host/blocks/tuning.hpp"

namespace crep_gpu::host {

using kernels::kNoGroup;
using kernels::Sums;

Partition optimised(kernels::Grouping& grouping, Optimiser& optimiser, bool weighted) {
  const auto level = grouping.level(weighted);
  level->scatter();
  optimiser.optimise(*level);
  return partition_of(*level, weighted);
}

GroupSearch::GroupSearch(kernels::Grouping& grouping, bool weighted, Monitor& monitor)
    : grouping_(grouping), weighted_(weighted), optimiser_(monitor) {
  const auto whole = grouping.level(weighted);
  whole->refine();
  level_ = whole->within();
  scopes_ = level_->scopes();
}

std::size_t GroupSearch::components() const {
  return std::ranges::count_if(scopes_, [](const Sums& scope) { return scope.nodes > 0; });
}

Partition GroupSearch::find(std::uint64_t seed, std::uint32_t first, std::size_t starts) {
  optimiser_.rules.penalty = 1.0;
  Partition best;
  double most = -INFINITY;
  for (std::uint32_t n = 0; n < starts && (n == 0 || optimiser_.proceed()); ++n) {
    optimiser_.reseed(seed, first + n);
    level_->scatter();
    optimiser_.optimise(*level_);
    if (n == 0) {
      triangles_ = triangles_of(grouping_, *level_);
      optimiser_.rules.penalty = 1.0 + tuning::kPenaltyOfExcess * triangles_.excess;
    }
    if (triangles_.excess > 0.0) optimiser_.merge(*level_);
    Partition found = settled();
    const double savings = describe_whole(found.sums, scopes_, {optimiser_.rules.penalty}).savings;
    if (savings <= most) continue;
    most = savings;
    best = std::move(found);
  }
  return best;
}

Partition GroupSearch::find_faint() {
  optimiser_.rules.penalty = tuning::kPenaltyWhileForming;
  level_->scatter();
  optimiser_.optimise(*level_);
  optimiser_.rules.penalty = 1.0;
  optimiser_.draw(*level_);
  optimiser_.merge(*level_);
  Partition found = settled();
  triangles_ = triangles_of(grouping_, *level_);
  return found;
}

Partition GroupSearch::components_as_groups() {
  level_->scatter();
  std::vector<GroupId> groups;
  for (const Sums& node : level_->sums()) groups.push_back(node.scope);
  return without_empty(std::move(groups), scopes_);
}

Partition GroupSearch::find_from(std::span<const GroupId> groups, GroupId count) {
  level_->assign(groups, count);
  optimiser_.optimise(*level_);
  return settled();
}

Partition GroupSearch::settled() {
  drop_idle_groups();
  std::vector<float> confidence = optimiser_.settle(*level_);
  drop_idle_groups();
  Partition found = partition_of(*level_, weighted_);
  found.confidence = std::move(confidence);
  return found;
}

void GroupSearch::drop_idle_groups() {
  const std::vector<Sums> sums = level_->sums();
  const std::vector<Description> described = describe_scopes(sums, scopes_);
  const auto is_idle = [](const Description& d) { return d.count > 1 && d.savings <= 0.0; };
  if (std::ranges::none_of(described, is_idle)) return;
  std::vector<GroupId> names, of_scope(scopes_.size(), kNoGroup);
  GroupId count = 0;
  for (const Sums& group : sums) {
    GroupId& shared = of_scope[group.scope];
    if (shared == kNoGroup || !is_idle(described[group.scope])) shared = count++;
    names.push_back(shared);
  }
  std::vector<GroupId> groups = level_->groups();
  for (GroupId& group : groups) group = names[group];
  level_->assign(groups, count);
}

Partition GroupSearch::split_clear(Partition whole) {
  const Division division(*level_, optimiser_, whole);
  const auto is_clear = [&](GroupId k) {
    const Description& d = division.of(k);
    return d.omega < tuning::kClearOmega &&
           d.savings > (1.0 - tuning::kClearCost) * d.log_likelihood;
  };
  const Clustering clear = division.split(is_clear);
  if (clear.count == whole.count()) return whole;
  Partition result = partition_of(*level_, clear, weighted_);
  result.confidence = std::move(whole.confidence);
  for (std::size_t i = 0; i < division.confidence().size(); ++i) {
    if (whole.groups[i] != kNoGroup && is_clear(whole.groups[i]))
      result.confidence[i] *= division.confidence()[i];
  }
  return result;
}

}  // namespace crep_gpu::host
