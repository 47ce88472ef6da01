#include "host/blocks/levels.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "host/blocks/overlaps.hpp"
#include "host/blocks/tuning.hpp"

namespace crep_gpu::host {
namespace {

using kernels::kNoGroup;

/// Whether the groups that differ between the two hold enough of the nodes to make a level.
bool differ_enough(const Clustering& finer, const Clustering& coarser) {
  std::vector<GroupId> only_piece(coarser.count, kNoGroup);
  std::vector<bool> is_split(coarser.count);
  for (std::size_t i = 0; i < finer.groups.size(); ++i) {
    if (const GroupId k = coarser.groups[i]; k != kNoGroup) {
      if (only_piece[k] != kNoGroup && only_piece[k] != finer.groups[i]) is_split[k] = true;
      only_piece[k] = finer.groups[i];
    }
  }
  const auto nodes = std::ranges::count_if(coarser.groups,
                                           [&](GroupId k) { return k != kNoGroup && is_split[k]; });
  return double(nodes) > tuning::kLeastInLevel * double(finer.groups.size());
}

bool may_have_parts(kernels::Level& level, Optimiser optimiser, Clustering clustering) {
  if (clustering.count < tuning::kLeastToProbe || level.nodes() <= tuning::kSmallSize / 10)
    return true;
  const GroupId probed = clustering.count;
  std::vector<std::uint32_t> others;
  std::vector<GroupId> start(clustering.groups.size());
  for (std::uint32_t i = 0; i < start.size(); ++i) {
    GroupId& group = clustering.groups[i];
    const bool is_probed = group != kNoGroup && group % tuning::kGroupsPerProbe == 0;
    start[i] = is_probed ? i + 1 : 0;
    if (is_probed) continue;
    group = clustering.count++;
    others.push_back(i);
  }
  level.assign(clustering.groups, clustering.count);
  const auto inner = level.within();
  // The others have no pair here. Pinned together, they are one node of each coarser level.
  inner->assign(start, GroupId(start.size() + 1));
  inner->pin(others);
  optimiser.rules = {};
  optimiser.optimise(*inner);
  return std::ranges::any_of(
      describe_scopes(inner->sums(), inner->scopes()),
      [&](const Description& group) { return group.savings > std::log(probed); });
}

/// Puts each of the finer groups wholly into the group that has most of it.
Clustering holding_whole(Clustering clustering, const Clustering& finer) {
  std::vector<GroupId> parents(finer.count, kNoGroup);
  for (const Overlap& overlap : overlaps(finer.groups, clustering.groups)) {
    if (parents[overlap.one] == kNoGroup) parents[overlap.one] = overlap.other;
  }
  std::ranges::transform(finer.groups, clustering.groups.begin(),
                         [&](GroupId k) { return k == kNoGroup ? k : parents[k]; });
  return by_size(std::move(clustering));
}

/// What a level above saves in each scope. The search's own figure takes the nodes to be alike in
/// size. This one is exact for groups, which have no pair with themselves here, and may be few and
/// uneven: a pair of them is expected to have the product of their pulls.
class Above {
 public:
  /// Each node of `top` is alone.
  explicit Above(const kernels::Level& top)
      : nodes_(top.sums()), scopes_(top.scopes()), pulls_(nodes_.size()) {
    constexpr int kSteps = 100;
    std::vector<double> totals(scopes_.size());
    for (int step = 0; step <= kSteps; ++step) {
      const std::vector<double> before = std::exchange(totals, std::vector<double>(scopes_.size()));
      for (std::size_t k = 0; k < nodes_.size(); ++k) {
        if (nodes_[k].nodes == 0) continue;
        const auto degree = double(nodes_[k].degree);
        pulls_[k] = step == 0
                        ? degree / std::sqrt(scopes_[nodes_[k].scope].degree)
                        : std::sqrt(pulls_[k] * degree / (before[nodes_[k].scope] - pulls_[k]));
        totals[nodes_[k].scope] += pulls_[k];
      }
    }
  }

  std::vector<double> savings(const kernels::Level& top) const {
    const std::vector<GroupId> groups = top.groups();
    const std::vector<kernels::Sums> sums = top.sums();
    std::vector<double> pulled(sums.size()), expected(sums.size());
    std::vector<double> all_pulled(scopes_.size()), expected_between(scopes_.size()), between,
        result;
    for (std::size_t k = 0; k < nodes_.size(); ++k) {
      double& in_scope = all_pulled[nodes_[k].scope];
      expected[groups[k]] += pulls_[k] * pulled[groups[k]];
      expected_between[nodes_[k].scope] += pulls_[k] * (in_scope - pulled[groups[k]]);
      pulled[groups[k]] += pulls_[k];
      in_scope += pulls_[k];
    }
    const auto gain = [](double pairs, double mean) {
      return pairs > 0.0 && mean > 0.0 ? pairs * std::log(pairs / mean) - pairs + mean : mean;
    };
    const auto naming = [&](const kernels::Sums& group) {
      return kernels::naming_of(group.nodes,
                                0.5 * std::log(0.5 * double(scopes_[group.scope].degree) + 1.0));
    };
    for (const kernels::Sums& scope : scopes_) {
      between.push_back(0.5 * double(scope.degree));
      result.push_back(-naming(scope));
    }
    for (std::size_t g = 0; g < sums.size(); ++g) {
      const double pairs = 0.5 * double(sums[g].ends);
      between[sums[g].scope] -= pairs;
      result[sums[g].scope] +=
          naming(sums[g]) + (pairs > expected[g] ? gain(pairs, expected[g]) : 0.0);
    }
    for (std::size_t s = 0; s < scopes_.size(); ++s)
      result[s] +=
          (between[s] < expected_between[s] ? gain(between[s], expected_between[s]) : 0.0) -
          tuning::kLeastSavings;
    return result;
  }

 private:
  std::vector<kernels::Sums> nodes_, scopes_;
  std::vector<double> pulls_;
};

/// The resolution limit merges groups at a level above too.
void split_where_it_pays(kernels::Level& top, Optimiser& optimiser) {
  const auto inner = top.within();
  const Above above(*inner);
  optimiser.optimise(*inner);
  const std::vector<double> savings = above.savings(*inner);
  std::vector<GroupId> groups = top.groups();
  const std::vector<GroupId> pieces = inner->groups();
  for (std::size_t i = 0; i < groups.size(); ++i) {
    if (savings[groups[i]] > 0.0) groups[i] = top.count() + pieces[i];
  }
  top.assign(groups, top.count() + inner->count());
}

/// `level` has the groups of `below`.
Clustering level_above(const kernels::Level& level, Optimiser& optimiser, const Clustering& below) {
  const auto between = level.between();
  between->refine();
  const auto top = between->within();
  const Above above(*top);
  Clustering best{below.groups, below.count};
  const std::size_t starts = std::clamp<std::size_t>(tuning::kGroupsOfAllStarts / below.count, 1,
                                                     tuning::kMostStartsAbove);
  // If the first start finds nothing, there is nothing.
  for (std::size_t start = 0; start < starts && (start == 0 || best.savings > 0.0); ++start) {
    top->scatter();
    optimiser.optimise(*top);
    optimiser.move(*top);
    split_where_it_pays(*top, optimiser);
    const std::vector<double> by_scope = above.savings(*top);
    double savings = 0.0;
    for (const double some : by_scope) savings += std::max(some, 0.0);
    if (savings <= best.savings) continue;
    const std::vector<kernels::Sums> sums = top->sums();
    std::vector<GroupId> names = top->groups();
    for (GroupId k = 0; k < names.size(); ++k) {
      if (by_scope[sums[names[k]].scope] <= 0.0) names[k] = GroupId(sums.size()) + k;
    }
    best = {below.groups, GroupId(sums.size() + names.size()), savings};
    for (GroupId& group : best.groups) group = group == kNoGroup ? group : names[group];
  }
  return by_size(std::move(best));
}

}  // namespace

Division::Division(kernels::Level& level, Optimiser optimiser, const Partition& whole)
    : groups_(whole.groups), count_(whole.count()) {
  level.assign(whole.filled(), count_ + 1);
  const auto inner = level.within();
  optimiser.rules = {};
  optimiser.optimise(*inner);
  const std::vector<kernels::Sums> scopes = inner->scopes();
  described_ = describe_scopes(inner->sums(), scopes);
  double promising = 0.0;
  for (GroupId k = 0; k < count_; ++k) promising += pays(k) ? scopes[k].nodes : 0.0;
  // Where they are many, they are small and clear.
  if (promising > tuning::kLeastInLevel * double(level.nodes()) &&
      inner->count() < tuning::kMostToSettle) {
    confidence_ = optimiser.settle(*inner);
    described_ = describe_scopes(inner->sums(), scopes);
  }
  pieces_ = inner->groups();
  piece_count_ = inner->count();
}

bool Division::pays(GroupId group) const { return described_[group].savings > std::log(count_); }

Clustering Division::split(const std::function<bool(GroupId)>& chosen) const {
  Clustering result{groups_, count_ + piece_count_};
  std::vector<bool> is_split(count_);
  for (GroupId k = 0; k < count_; ++k) {
    is_split[k] = chosen(k);
    result.savings += is_split[k] ? described_[k].savings : 0.0;
  }
  for (std::size_t i = 0; i < groups_.size(); ++i) {
    if (groups_[i] != kNoGroup && is_split[groups_[i]]) result.groups[i] = count_ + pieces_[i];
  }
  return by_size(std::move(result));
}

Hierarchy levels_around(kernels::Grouping& grouping, Optimiser optimiser, const Partition& base) {
  const Clustering own{base.groups, base.count(), base.described.savings};
  if (base.structure == Structure::kFlows || !optimiser.proceed()) return {{own}};
  const auto level = grouping.level(base.weighted);
  std::vector<Clustering> hierarchy{own};
  const auto pieces_of = [&](const Clustering& clustering) {
    if (!may_have_parts(*level, optimiser, clustering))
      return Clustering{clustering.groups, clustering.count};
    const Division division(*level, optimiser,
                            {clustering.groups, std::vector<kernels::Sums>(clustering.count)});
    return division.split([&](GroupId k) { return division.pays(k); });
  };
  const auto matters = [&](const Clustering& clustering) {
    return clustering.savings > tuning::kLeastLevelSavings * own.savings;
  };
  for (Clustering next = base.is_finest ? Clustering() : pieces_of(own);
       matters(next) && differ_enough(next, hierarchy.back());) {
    const double new_groups = next.count - hierarchy.back().count;
    hierarchy.push_back(std::move(next));
    // Small groups hold no others, and on a large graph it takes long to see that.
    if (!optimiser.proceed() || (level->nodes() > tuning::kSmallSize / 10 &&
                                 double(level->nodes()) < tuning::kLeastToDivide * new_groups))
      break;
    next = pieces_of(hierarchy.back());
  }
  std::ranges::reverse(hierarchy);
  Hierarchy result{std::move(hierarchy)};
  result.base = result.all.size() - 1;
  optimiser.rules = {};
  // The pairs between the finest groups tell most, so the levels above begin from those.
  Clustering top = result.all[0];
  while (optimiser.proceed()) {
    level->assign(with_filler(top.groups, top.count), top.count + 1);
    Clustering next = level_above(*level, optimiser, top);
    if (!matters(next) || !differ_enough(top, next)) break;
    const bool is_first = result.all.size() == result.base + 1;
    top = std::move(next);
    if (is_first && result.base > 0) {
      if (2 * top.count > own.count) continue;
      top = holding_whole(std::move(top), own);
    }
    if (top.count < 2) break;
    result.all.push_back(top);
  }
  return result;
}

}  // namespace crep_gpu::host
