#include "host/blocks/levels.hpp"

#include <algorithm>
#include <numeric>

#include "host/blocks/division.hpp"
#include "host/blocks/merge_tree.hpp"
#include "host/blocks/tuning.hpp"

namespace crep_gpu::host {
namespace {

using kernels::kNoGroup;

/// Whether two levels differ by more than a few merges.
bool differ(GroupId fewer, GroupId more) { return fewer <= (1.0 - 2.0 * tuning::kFew) * more; }

/// A hierarchy that grows upwards, by cuts of the tree over its first level.
class Cuts {
 public:
  Cuts(kernels::Grouping& grouping, const Partition& groups)
      : hierarchy(one_level(groups)),
        leaves_(level_of(grouping, groups)),
        tree_(*leaves_, groups.objective),
        grouping_(grouping) {
    top_ = {std::vector<GroupId>(leaves_->count(), kNoGroup), groups.count()};
    std::iota(top_.groups.begin(), top_.groups.end() - 1, 0);
  }

  const MergeTree& tree() const { return tree_; }
  const Clustering& top() const { return top_; }

  /// Whether it shortens the description, and merges enough of the nodes to make a level.
  bool stands_out(const Clustering& cut) const {
    std::vector<GroupId> part(cut.count, kNoGroup);
    std::vector<bool> is_merged(cut.count);
    const std::vector<kernels::Sums>& sums = hierarchy.levels[0].sums;
    double merged = 0.0;
    for (const bool counting : {false, true}) {
      for (GroupId k = 0; k < sums.size(); ++k) {
        const GroupId g = cut.groups[k];
        if (g == kNoGroup) continue;
        if (part[g] != kNoGroup && part[g] != top_.groups[k]) is_merged[g] = true;
        part[g] = top_.groups[k];
        merged += counting && is_merged[g] ? sums[k].nodes : 0.0;
      }
    }
    return cut.count > 1 && merged > tuning::kNegligible * double(leaves_->nodes()) &&
           tree_.savings(top_, cut) > 0.5 * tuning::kNegligible * hierarchy.savings[0];
  }

  void add(Clustering cut) {
    const Objective& objective = hierarchy.levels[0].objective;
    const auto level = grouping_.level(objective.weighted);
    level->assign(leaves_->groups(cut.groups), cut.count);
    hierarchy.levels.push_back(partition_of(*level, objective));
    hierarchy.savings.push_back(tree_.savings(top_, cut));
    top_ = std::move(cut);
  }

  Hierarchy hierarchy;

 private:
  std::unique_ptr<kernels::Level> leaves_;
  MergeTree tree_;
  kernels::Grouping& grouping_;
  Clustering top_;
};

}  // namespace

Hierarchy with_levels_above(kernels::Grouping& grouping, const Optimiser& optimiser,
                            const Partition& groups, bool may_merge) {
  if (groups.objective.structure == Structure::kFlows || groups.count() < 3)
    return one_level(groups);
  Cuts cuts(grouping, groups);
  if (Clustering stable = cuts.tree().stable_cut();
      may_merge && differ(stable.count, groups.count()) && cuts.stands_out(stable)) {
    cuts.add(std::move(stable));
    // Groups that the block model explains are real, unless the resolution limit has merged some.
    std::vector<Partition>& finer = cuts.hierarchy.levels[0].finer;
    const bool are_patches = groups.objective.is_patchy && groups.objective.penalty > 1.0;
    if (!are_patches) finer = {finer_than(grouping, optimiser, groups)};
    const bool is_mixed =
        !finer.empty() && finer[0].count() > (1.0 + tuning::kFew) * groups.count();
    cuts.hierarchy.chosen = are_patches || is_mixed ? 1 : 0;
  }
  for (Clustering next; cuts.stands_out(next = cuts.tree().stable_cut_above(cuts.top()));)
    cuts.add(next);
  return std::move(cuts.hierarchy);
}

Hierarchy with_bounded_levels(kernels::Grouping& grouping, const Partition& groups,
                              std::size_t most) {
  // Whoever summarises a community reads the summaries of a few parts.
  constexpr double kStep = 4.0;
  if (groups.objective.structure == Structure::kFlows) return one_level(groups);
  Cuts cuts(grouping, groups);
  for (auto bound = double(most); bound < double(groups.groups.size());) {
    if (Clustering next = cuts.tree().cut_below(bound *= kStep); next.count < cuts.top().count)
      cuts.add(std::move(next));
  }
  return std::move(cuts.hierarchy);
}

void add_finest(kernels::Grouping& grouping, Partition finer, Hierarchy& hierarchy) {
  const auto inner = level_of(grouping, hierarchy.levels[0])->within();
  inner->assign(finer.groups, finer.count());
  double savings = 0.0;
  for (const Description& parts : describe_scopes(inner->sums(), inner->scopes()))
    savings += parts.savings;
  hierarchy.levels.insert(hierarchy.levels.begin(), std::move(finer));
  hierarchy.savings.insert(hierarchy.savings.begin(), savings);
  ++hierarchy.searched, ++hierarchy.chosen;
}

void add_levels_below(kernels::Grouping& grouping, Optimiser optimiser, Hierarchy& hierarchy) {
  const double least = 0.5 * tuning::kNegligible * hierarchy.savings[0];
  while (hierarchy.levels[0].objective.structure == Structure::kDenseInside &&
         optimiser.proceed()) {
    const Partition& whole = hierarchy.levels[0];
    Hierarchy next = hierarchy;
    const Partition finer = finer_than(grouping, optimiser, whole);
    if (finer.count() <= whole.count() ||
        (hierarchy.searched > 0 && !differ(whole.count(), finer.count())))
      return;
    add_finest(grouping, finer, next);
    if (next.savings[0] <= least) return;
    // Small groups hold no others, nor does what is left of a group that has lost a few chips. On a
    // large graph it takes long to see that.
    const bool is_last =
        double(finer.count() - whole.count()) > tuning::kNegligible * double(finer.groups.size()) ||
        2 * finer.sums[0].nodes > whole.sums[0].nodes;
    hierarchy = std::move(next);
    if (is_last && !tuning::is_small(std::size_t(ends_of(finer) / 2))) return;
  }
}

bool has_no_scale(const Hierarchy& hierarchy) {
  // Patches are about alike in size, and a few of them make one of the next level.
  constexpr double kAlike = 0.55, kFewParts = 10.0;
  // In d dimensions, the share of a patch's pairs that leave it goes as its size to the -1/d.
  constexpr double kOfLine = 1.0, kOfManyDimensions = 0.25;
  struct Shape {
    /// The mean and the spread of the logarithm of the size of a node's group.
    double size, spread, leaving;
  };
  const auto shape_of = [&](std::size_t level) {
    double nodes = 0.0, logs = 0.0, squares = 0.0, inside = 0.0;
    for (const kernels::Sums& group : hierarchy.levels[level].sums) {
      const double size = std::log(std::max(group.nodes, 1));
      nodes += group.nodes, logs += group.nodes * size, squares += group.nodes * size * size;
      inside += double(group.ends);
    }
    return Shape{logs / nodes,
                 std::sqrt(std::max(squares / nodes - std::pow(logs / nodes, 2), 0.0)),
                 1.0 - inside / ends_of(hierarchy.levels[level])};
  };
  const std::size_t chosen = hierarchy.chosen;
  if (chosen == 0) return false;
  const Shape own = shape_of(chosen), finer = shape_of(chosen - 1);
  const double power = chosen + 1 < hierarchy.levels.size() ? kOfLine : kOfManyDimensions;
  return std::min(own.spread, finer.spread) < kAlike &&
         own.size - finer.size < std::log(kFewParts) &&
         finer.leaving < own.leaving * std::exp(power * (own.size - finer.size));
}

}  // namespace crep_gpu::host
