#include "host/blocks/search.hpp"

#include <algorithm>
#include <utility>

#include "host/blocks/tuning.hpp"

namespace crep_gpu::host {

using kernels::kNoGroup;
using kernels::Sums;

GroupSearch::GroupSearch(kernels::Grouping& grouping, bool weighted, Monitor& monitor)
    : grouping_(grouping), weighted_(weighted), climber_(monitor) {
  const auto whole = grouping.level(weighted);
  whole->refine();
  level_ = whole->within();
  scopes_ = level_->scopes();
}

std::size_t GroupSearch::components() const {
  return std::ranges::count_if(scopes_, [](const Sums& scope) { return scope.nodes > 0; });
}

Partition GroupSearch::find(std::uint64_t seed, std::uint32_t first, std::size_t starts) {
  climber_.thrift = 1.0;
  Partition best;
  double most = -INFINITY;
  for (std::uint32_t n = 0; n < starts && (n == 0 || climber_.proceed()); ++n) {
    climber_.reseed(seed, first + n);
    level_->scatter();
    climber_.climb(*level_);
    if (n == 0) {
      triangles_ = triangles_of(grouping_, *level_);
      climber_.thrift = 1.0 + tuning::kThriftOfExcess * triangles_.excess;
    }
    if (triangles_.excess > 0.0) climber_.climb(*level_);
    Partition found = settled();
    const double savings = describe_whole(found.sums, scopes_, {climber_.thrift}).savings;
    if (savings <= most) continue;
    most = savings;
    best = std::move(found);
  }
  return best;
}

Partition GroupSearch::find_from(std::span<const GroupId> groups, GroupId count) {
  level_->assign(groups, count);
  climber_.climb(*level_);
  return settled();
}

Partition GroupSearch::settled() {
  drop_idle_groups();
  std::vector<float> confidence = climber_.settle(*level_);
  drop_idle_groups();
  Partition found = current();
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
  level_->assign(whole.filled(), whole.count() + 1);
  const auto inner = level_->within();
  Climber climber = climber_;
  climber.thrift = 1.0;
  climber.climb(*inner);
  const std::vector<Description> described = describe_scopes(inner->sums(), inner->scopes());
  const auto is_clear = [](const Description& d) {
    return d.omega < tuning::kClearOmega &&
           d.savings > (1.0 - tuning::kClearCost) * d.log_likelihood;
  };
  if (std::ranges::none_of(described, is_clear)) return whole;
  std::vector<GroupId> groups = whole.filled();
  const std::vector<GroupId> pieces = inner->groups();
  for (std::size_t i = 0; i < groups.size(); ++i) {
    if (is_clear(described[groups[i]])) groups[i] = whole.count() + 1 + pieces[i];
  }
  level_->assign(groups, whole.count() + 1 + inner->count());
  Partition result = current();
  result.confidence = std::move(whole.confidence);
  return result;
}

Description GroupSearch::describe(const Partition& partition) {
  level_->assign(partition.filled(), partition.count() + 1);
  return describe_whole(level_->sums(), scopes_);
}

Partition GroupSearch::current() const {
  Partition result = without_empty(level_->groups(), level_->sums());
  result.described = describe_whole(result.sums, scopes_);
  result.weighted = weighted_;
  return result;
}

}  // namespace crep_gpu::host
