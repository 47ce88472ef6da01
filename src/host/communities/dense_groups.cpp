#include "host/communities/dense_groups.hpp"

#include <algorithm>

#include "host/blocks/division.hpp"
#include "host/blocks/search.hpp"
#include "host/blocks/shuffles.hpp"
#include "host/blocks/tuning.hpp"
#include "host/graph/csr_view.hpp"
#include "host/starts/spectral.hpp"

namespace crep_gpu::host {
namespace {

/// A group that holds this share of the pairs' ends is nearly the whole graph.
constexpr double kOverwhelmingShare = 0.75;

/// Local moves take long to agree on a few faint groups that span a large graph. Eigenvectors do
/// not. This puts so many of their clusters in the place of one of the groups.
Initialiser spectral(Problem& problem, const Partition& base, GroupId replaced, GroupId count) {
  return [&problem, &base, replaced, count](kernels::Level& level, Optimiser& optimiser) {
    const Graph binary = problem.graph.binary();
    const auto network = problem.backend->upload(scaled_view(binary), false, true);
    std::vector<GroupId> clusters =
        SpectralStart(*network, {.nodes = binary.nodes(), .dimensions = int(count)}, int(count),
                      problem.options.seed, problem.monitor)
            .groups(0, binary.nodes());
    for (std::size_t i = 0; i < clusters.size(); ++i) {
      if (base.groups.host()[i] != replaced) clusters[i] = kernels::kNoGroup;
    }
    level.assign(base.groups, base.count());
    level.split_off(std::move(clusters), count);
    optimiser.optimise(level);
  };
}

/// Tries ever more clusters, up to `most`, in a group that holds this share of the graph. Returns
/// whether it found some, and had room for more.
bool split_dominant(Problem& problem, GroupSearch& search, double share, GroupId most) {
  const Partition base = search.best();
  const std::optional<GroupId> dominant = dominant_group(base, share);
  for (GroupId count = tuning::kManyGroups; dominant && count <= most && problem.monitor.proceed();
       count *= 2) {
    if (!search.attempt(spectral(problem, base, *dominant, count), problem.journal)) return false;
    const GroupId found = search.best().count() + 1;
    if (!is_crowded(found - std::min(base.count(), found), count)) return true;
  }
  return false;
}

Partition searched(Problem& problem, bool weighted) {
  GroupSearch search(*problem.grouping, weighted, problem.monitor, problem.options.seed);
  const std::size_t size = size_of(problem.graph);
  // A large graph with hardly a triangle is likely to have only a few huge groups, on which local
  // moves would be wasted.
  if (tuning::passes(size) == tuning::kLeastPasses &&
      search.triangles().closed < tuning::kFew / 2 &&
      split_dominant(problem, search, kOverwhelmingShare, tuning::kManyGroups)) {
    Partition found = search.settled();
    found.finer = {found};
    return found;
  }
  const int starts = tuning::rounds(size);
  for (int n = 0; n < starts && (n == 0 || problem.monitor.proceed()); ++n)
    search.attempt(agglomerate, problem.journal);
  const auto may_be_faint = [&] {
    return is_faint(search.best()) && (tuning::is_small(size) || search.triangles().are_few());
  };
  // Triangles that remain unexplained show that no faint groups were missed.
  for (int n = 0; 3 * n < starts && may_be_faint() && (n == 0 || search.triangles().excess == 0.0);
       ++n)
    search.attempt(anneal, problem.journal);
  if (may_hide_others(problem, search.best()))
    split_dominant(problem, search, tuning::kDominantShare, kernels::kMaxDimensions);
  // Of two modes, one usually has many nodes of a few pairs, whose chances take long to tell apart.
  Partition found = search.settled(problem.is_two_mode() ? tuning::kSweeps : 1.0);
  if (!tuning::is_small(size) && !search.triangles().are_many()) return found;
  return with_clear_parts(*problem.grouping, search.next_optimiser(), std::move(found));
}

}  // namespace

bool may_hide_others(const Problem& problem, const Partition& dense) {
  // Triangles are a sign of groups that are dense and small, which local moves find. So are many
  // groups besides the components.
  const auto linked = std::ranges::count_if(
      dense.sums, [](const kernels::Sums& group) { return group.ends < group.degree; });
  const bool are_clear = dense.objective.is_patchy && !is_faint(dense);
  return (tuning::is_small(size_of(problem.graph)) && !are_clear) ||
         (dense.objective.penalty == 1.0 && !are_clear &&
          (linked <= 4 * tuning::kManyGroups || dominant_group(dense, kOverwhelmingShare)));
}

Partition dense_groups(Problem& problem) {
  const bool has_weights = !problem.weights.equal;
  Partition best = searched(problem, has_weights && problem.has_parts());
  if (has_weights && !problem.has_parts()) {
    // The user's weights are searched too, unless the groups show that they tell nothing.
    const auto level = problem.grouping->level(true);
    level->assign(best.groups, best.count());
    const Description known = describe_whole(level->sums(), level->scopes());
    if (known.weights > 0.0 || dominant_group(best, tuning::kDominantShare)) {
      Partition weighed = searched(problem, true);
      if (weighed.described.weights > 0.0 && weighed.described.savings > known.savings)
        best = std::move(weighed);
    }
  }
  if (problem.options.communities > 0 || !tuning::is_small(size_of(problem.graph))) return best;
  return with_groups_beyond_chance(*problem.grouping, problem.graph, std::move(best),
                                   problem.options.seed, problem.monitor);
}

}  // namespace crep_gpu::host
