#include "host/communities/choose_flows.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "host/blocks/flows.hpp"
#include "host/blocks/saturation.hpp"
#include "host/blocks/tuning.hpp"
#include "host/model/reader.hpp"

namespace crep_gpu::host {
namespace {

using kernels::kNoGroup;

/// With free u and v, a diagonal w can send any group to any other. A fit from noise finds them.
/// Returns each node's main community as a sender. Any `retry` above 0 has another seed, and a fit
/// that is slower to commit itself and runs far longer, which faint flows need.
std::vector<GroupId> senders(const SearchContext& context, const Graph& graph, GroupId count,
                             std::uint64_t retry) {
  // Order grows out of noise at a steady rate, from a share of about 1 / sqrt(N).
  const int iterations = (retry > 0 ? 24 : 2) * (8 + int(std::bit_width(graph.nodes())));
  const Model model =
      context.fit(graph, {.communities = int(count),
                          .model = ModelKind::kMt,
                          .assortative = true,
                          .restarts = 1,
                          .seed = context.options.seed + (retry << 32U),
                          .max_iterations = iterations,
                          .init = Init::kRandom,
                          .prior = tuning::kPriorOfFlowStart * (retry > 0 ? 1.5 : 1.0),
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
  if (kept > tuning::kFewFound) return result;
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
  std::ranges::transform(dense.groups, result.groups.groups.begin(),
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

std::optional<Partition> choose_flows(const SearchContext& context, const Graph& graph,
                                      const Partition& dense, double to_beat, std::size_t starts) {
  UnevenFlows uneven = uneven_flows(context.grouping, dense);
  const std::optional<GroupId> dominant = dominant_group(dense, tuning::kDominantShare);
  const bool are_uneven = uneven.surprise > tuning::kUnevenFlows * dense.described.log_likelihood;
  if (!dominant && !are_uneven) return std::nullopt;
  if (dominant) uneven.takes_part[*dominant] = true;
  const KeptGroups kept = kept_groups(dense, uneven.takes_part);
  const double bar = std::max(dense.described.log_likelihood - kept.log_likelihood, 0.0);
  // K groups can explain at most log K nats for each pair.
  if (0.5 * ends_of(dense) * std::log(tuning::kManyGroups) <= tuning::kFlowsMustExplain * bar)
    return std::nullopt;

  const auto wanted = GroupId(context.options.communities);
  Optimiser optimiser(context.monitor);
  Partition best{.described = {.savings = to_beat}};
  // From `count` new groups. Returns whether it found better ones.
  const auto attempt = [&](GroupId count, std::uint64_t retry) {
    if (kept.groups.count + count > tuning::kMostFlows || !context.monitor.proceed()) return false;
    // The kept groups take up communities of that fit too.
    const GroupId fitted = count + (are_uneven ? kept.groups.count : 0);
    const Clustering start = completed(kept.groups, senders(context, graph, fitted, retry), fitted);
    optimiser.reseed(context.options.seed + (retry << 32U), count);
    FlowSearch search(context.grouping, optimiser, start);
    // Settling takes far longer than a glance. Faint flows save nothing until they have settled.
    const Description first = search.glance();
    if (first.savings <= best.described.savings &&
        first.log_likelihood <= tuning::kFlowsMustPromise * dense.described.log_likelihood)
      return false;
    Partition next = search.settle(std::max<GroupId>(wanted, 1), wanted > 0 ? wanted : start.count);
    if (next.described.savings <= best.described.savings || next.count() < wanted) return false;
    best = std::move(next);
    return true;
  };
  const GroupId few = std::max(tuning::kFewGroups, wanted);
  const GroupId many = std::max(tuning::kManyGroups, wanted);
  if (few < many) attempt(few, 0);
  for (GroupId count = many; attempt(count, 0) && wanted == 0; count *= 2) {
    if (!is_crowded(best.count() - std::min(best.count(), kept.groups.count), count)) break;
  }
  const auto is_in_doubt = [&] { return best.count() > 1 ? is_faint(best) : to_beat < 0.0; };
  for (std::size_t n = 1; n < starts && is_in_doubt(); ++n) attempt(many, n);
  if (best.count() < 2) return std::nullopt;
  const double explained = best.described.log_likelihood - kept.log_likelihood;
  if (explained <= tuning::kFlowsMustExplain * bar ||
      explained <= tuning::kFlowsMustExplain * likelihood_of_saturation(context.grouping, best))
    return std::nullopt;
  // This search may have come upon dense groups that local moves missed.
  const auto level = context.grouping.level(false);
  Partition as_dense = partition_of(*level, {best.groups, best.count()}, false);
  if (as_dense.described.savings < best.described.savings) return best;
  if (wanted == 0) {
    best.confidence = optimiser.settle(*level);
    as_dense = partition_of(*level, false);
  }
  as_dense.confidence = std::move(best.confidence);
  return as_dense;
}

}  // namespace crep_gpu::host
