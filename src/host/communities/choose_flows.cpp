#include "host/communities/choose_flows.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "host/blocks/flows.hpp"
#include "host/blocks/phases.hpp"
#include "host/blocks/saturation.hpp"
#include "host/blocks/tuning.hpp"
#include "host/communities/dense_groups.hpp"
#include "host/model/reader.hpp"

namespace crep_gpu::host {
namespace {

using kernels::kNoGroup;

/// Any partition gains from a rate for each pair of groups, most of all one into cores and fringes.
/// So flows are preferred only where they explain this many times as much as dense groups do.
constexpr double kMustExplain = 2.0;
/// A start that is not even this far ahead will not get there.
constexpr double kMustPromise = 1.2;

/// With free u and v, a diagonal w can send any group to any other. A fit from noise finds them.
/// Returns each node's main community as a sender. Any `retry` above 0 has another seed, and a fit
/// that is slower to commit itself and runs far longer, which faint flows need.
std::vector<GroupId> senders(Problem& problem, const Graph& graph, GroupId count,
                             std::uint64_t retry) {
  // Without a prior, a node of few edges is soon sure of a group, and tells its neighbours no more.
  constexpr double kPrior = 2.0;
  // Order grows out of noise at a steady rate, from a share of about 1 / sqrt(N).
  const int iterations = (retry > 0 ? 24 : 2) * (8 + int(std::bit_width(graph.nodes())));
  const Model model = problem.fit(graph, {.communities = int(count),
                                          .model = ModelKind::kMt,
                                          .assortative = true,
                                          .restarts = 1,
                                          .seed = problem.options.seed + (retry << 32U),
                                          .max_iterations = iterations,
                                          .init = Init::kRandom,
                                          .prior = kPrior + (retry > 0 ? 1.0 : 0.0),
                                          .prior_per_node = true});
  const ModelReader reader(model);
  const std::vector<double> sent = reader.exposures(kernels::kOut);
  std::vector<GroupId> groups(model.nodes());
  for (std::size_t i = 0; i < groups.size(); ++i) {
    const kernels::Row u = reader.row(kernels::kOut, i);
    GroupId& best = groups[i] = GroupId(i % count);
    for (GroupId k = 0; k < count; ++k)
      best = u.at(k) * sent[k] > u.at(best) * sent[best] ? k : best;
  }
  return groups;
}

/// The dense groups that flows are not asked to explain.
struct KeptGroups {
  /// A node of any other group is in none.
  Clustering groups;
  /// Their part of the dense groups' log-likelihood.
  double log_likelihood = 0.0;
};

KeptGroups kept_groups(const Partition& dense, const std::vector<bool>& contested) {
  const auto kept = std::size_t(std::ranges::count(contested, false));
  KeptGroups result{{std::vector<GroupId>(dense.groups.size(), kNoGroup)}};
  if (kept > tuning::kMostFlows / 4) return result;
  const double ends = ends_of(dense);
  std::vector<GroupId> numbers(dense.count(), kNoGroup);
  for (GroupId k = 0; k < dense.count(); ++k) {
    if (contested[k]) continue;
    numbers[k] = result.groups.count++;
    const auto inside = double(dense.sums[k].ends), degree = double(dense.sums[k].degree);
    result.log_likelihood +=
        0.5 * (inside * std::log(std::max(inside, 1.0) * ends / (degree * degree)) +
               (degree - inside) * std::log(dense.described.omega));
  }
  std::ranges::transform(dense.groups.host(), result.groups.groups.begin(),
                         [&](GroupId k) { return k == kNoGroup ? k : numbers[k]; });
  return result;
}

/// Gives the nodes that are in no group new ones, by their `clusters`, which are below `count`.
Clustering completed(Clustering clustering, std::span<const GroupId> clusters, GroupId count) {
  std::vector<GroupId> numbers(count, kNoGroup);
  for (std::size_t i = 0; i < clusters.size(); ++i) {
    if (clustering.groups[i] != kNoGroup) continue;
    if (numbers[clusters[i]] == kNoGroup) numbers[clusters[i]] = clustering.count++;
    clustering.groups[i] = numbers[clusters[i]];
  }
  return clustering;
}

}  // namespace

std::optional<Partition> choose_flows(Problem& problem, const Partition& dense, double to_beat) {
  const auto level = problem.grouping->level(false);
  level->restore(dense.groups, dense.sums);
  UnevenFlows uneven = uneven_flows(*level);
  const std::optional<GroupId> dominant = dominant_group(dense, tuning::kDominantShare);
  const bool are_uneven = uneven.surprise > tuning::kNegligible * dense.described.log_likelihood;
  if (!dominant && !are_uneven) return std::nullopt;
  if (dominant) uneven.takes_part[*dominant] = true;
  const KeptGroups kept = kept_groups(dense, uneven.takes_part);
  const double bar = std::max(dense.described.log_likelihood - kept.log_likelihood, 0.0);
  // K groups can explain at most log K nats for each pair.
  if (0.5 * ends_of(dense) * std::log(tuning::kManyGroups) <= kMustExplain * bar)
    return std::nullopt;

  const Graph graph = problem.graph.binary();
  const auto wanted = GroupId(problem.options.communities);
  const Objective flows{Structure::kFlows};
  Partition best{.described = {.savings = to_beat}};
  // From `count` new groups. Returns whether it found better ones.
  const auto attempt = [&](GroupId count, std::uint64_t retry, bool in_circle = false) {
    // The kept groups take up communities of that fit too.
    const GroupId fitted = count + (are_uneven ? kept.groups.count : 0);
    if (kept.groups.count + fitted > tuning::kMostFlows || !problem.monitor.proceed()) return false;
    const Clustering start = completed(kept.groups,
                                       in_circle ? sectors_of(graph, fitted, problem.options.seed)
                                                 : senders(problem, graph, fitted, retry),
                                       fitted);
    Optimiser optimiser(problem.monitor, problem.options.seed + (retry << 32U), count, flows);
    level->assign(start.groups, start.count);
    // Settling takes far longer than a glance. Faint flows save nothing until they have settled.
    optimiser.move(*level, 2);
    const Description first = describe_flows(level->flows(0.0));
    if (first.savings <= best.described.savings &&
        first.log_likelihood <= kMustPromise * dense.described.log_likelihood)
      return false;
    do {
      // Random moves get a partition out of the shallow traps that greedy ones leave it in.
      optimiser.shake(*level, tuning::kSweeps);
      optimiser.move(*level);
    } while (merge_flows(*level, std::max<GroupId>(wanted, 1), wanted > 0 ? wanted : start.count) &&
             optimiser.proceed());
    Partition next = partition_of(*level, flows);
    if (next.described.savings <= best.described.savings || next.count() < wanted) return false;
    best = std::move(next);
    return true;
  };
  // Few groups find faint flows.
  const GroupId few = std::max(tuning::kManyGroups / 4, wanted);
  const GroupId many = std::max(tuning::kManyGroups, wanted);
  if (few < many) attempt(few, 0);
  for (GroupId count = many; attempt(count, 0) && wanted == 0; count *= 2) {
    if (!is_crowded(best.count() - std::min(best.count(), kept.groups.count), count)) break;
  }
  const auto is_in_doubt = [&] { return best.count() > 1 ? is_faint(best) : to_beat < 0.0; };
  if (tuning::is_small(size_of(graph)) && is_in_doubt()) attempt(many, 0, true);
  for (int n = 1; n <= tuning::rounds(size_of(graph)) / 2 && is_in_doubt(); ++n) attempt(many, n);
  if (best.count() < 2) return std::nullopt;

  const double explained = best.described.log_likelihood - kept.log_likelihood;
  if (explained <= kMustExplain * std::max(bar, likelihood_of_saturation(*problem.grouping, best)))
    return std::nullopt;
  // This search may have come upon dense groups that local moves missed.
  level->assign(best.groups, best.count());
  const bool is_dense = partition_of(*level, {}).described.savings >= best.described.savings;
  Optimiser optimiser = problem.optimiser(2, is_dense ? Objective() : flows);
  // A count that was asked for must hold.
  kernels::ByNode<float> confidence =
      wanted > 0 && is_dense ? optimiser.weigh(*level) : optimiser.settle(*level);
  Partition settled = partition_of(*level, optimiser.objective, std::move(confidence));
  return settled.count() < wanted ? best : settled;
}

}  // namespace crep_gpu::host
