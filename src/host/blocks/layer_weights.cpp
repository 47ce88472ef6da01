#include "host/blocks/layer_weights.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/blocks/tuning.hpp"
#include "host/graph/csr_view.hpp"
#include "host/graph/layers.hpp"

namespace crep_gpu::host {
namespace {

using kernels::kNoGroup;

/// A layer's pairs, those inside groups, and how many of those its degrees alone suggest.
struct Inside {
  double contrast() const {
    return std::log((held + 0.5) / (expected + 0.5) * (pairs - expected + 0.5) /
                    (pairs - held + 0.5));
  }
  /// The log-likelihood at this contrast, against none.
  double likelihood(double of) const {
    return held * of - pairs * std::log1p(expected / std::max(pairs, 1.0) * std::expm1(of));
  }
  /// What a contrast of its own saves.
  double savings() const {
    return likelihood(std::max(contrast(), 0.0)) - 0.5 * std::log(pairs + 1.0) -
           tuning::kCostOfLayer;
  }

  double pairs = 0.0, held = 0.0, expected = 0.0;
};

Inside inside_of(kernels::Grouping& grouping, std::span<const NodeId> nodes, const Tier& tier) {
  // The groups are numbered afresh, as a small layer meets few of them.
  std::vector<GroupId> names(tier.count, kNoGroup), groups;
  GroupId count = 0;
  for (const NodeId i : nodes) {
    const GroupId k = tier.groups[i];
    if (k != kNoGroup && names[k] == kNoGroup) names[k] = count++;
    groups.push_back(k == kNoGroup ? count++ : names[k]);
  }
  const auto level = grouping.level(false);
  level->assign(groups, count);
  const std::vector<kernels::Sums> whole = level->scopes();
  const kernels::Insides sums = insides_by_scope(level->sums(), whole)[0];
  return {0.5 * double(whole[0].degree), 0.5 * double(sums.ends),
          double(sums.expected) * kernels::Insides::kUnit};
}

Partition climbed(kernels::Grouping& grouping, Climber& climber, bool weighted) {
  const auto level = grouping.level(weighted);
  level->scatter();
  climber.climb(*level);
  return partition_of(*level, weighted);
}

/// A layer that was searched looks better than it is. If it is far weaker than the best, it is left
/// out once, so that it can be judged by groups that it had no part in.
std::vector<double> contrasts_of(std::span<const LayerEvidence> evidence,
                                 std::span<const double> searched, std::vector<bool>& cleared) {
  const double best = std::ranges::max(evidence, {}, &LayerEvidence::savings).contrast;
  std::vector<double> contrasts(evidence.size());
  for (std::size_t l = 0; l < evidence.size(); ++l) {
    const auto [contrast, savings] = evidence[l];
    if (searched[l] == 0.0 && savings > 0.0) cleared[l] = true;
    if (savings > 0.0 && (cleared[l] || contrast > tuning::kWeakLayer * best))
      contrasts[l] = contrast;
  }
  return contrasts;
}

}  // namespace

PlacedPairs::PlacedPairs(kernels::Backend& backend, const Graph& given) {
  if (given.edges() == 0) return;
  graph = place(given.summed().binary(), backend);
  grouping = backend.make_grouping(csr_view(graph));
}

PlacedLayers::PlacedLayers(kernels::Backend& backend, const Graph& graph)
    : backend_(backend), graph_(graph), layers_(graph.layers().size()) {
  for_each([&](std::size_t l) { layers_[l] = {backend, given(l).graph}; });
}

void PlacedLayers::for_each(const std::function<void(std::size_t)>& body) const {
  if (backend_.is_host()) return parallel_for(size(), body);
  for (std::size_t l = 0; l < size(); ++l) body(l);
}

std::vector<LayerEvidence> PlacedLayers::measure(const Tier& tier) const {
  std::vector<Inside> insides(size());
  for_each([&](std::size_t l) {
    if (layers_[l].grouping) insides[l] = inside_of(grouping(l), given(l).nodes, tier);
  });
  // A layer may take the contrast of all that tell, which costs it nothing.
  const bool some_tell =
      std::ranges::any_of(insides, [](const Inside& x) { return x.savings() > 0.0; });
  Inside pooled;
  for (const Inside& own : insides) {
    if (some_tell && own.savings() <= 0.0) continue;
    pooled = {pooled.pairs + own.pairs, pooled.held + own.held, pooled.expected + own.expected};
  }
  std::vector<LayerEvidence> result;
  for (const Inside& own : insides) {
    const double shared = pooled.savings() > 0.0 ? own.likelihood(pooled.contrast()) : -INFINITY;
    result.push_back(shared >= own.savings() ? LayerEvidence{pooled.contrast(), shared}
                                             : LayerEvidence{own.contrast(), own.savings()});
  }
  return result;
}

/// A pair's weight is the sum of its layers' contrasts. A node that has no edge in those keeps its
/// others, so that it gets a group.
Graph PlacedLayers::combined(std::span<const double> contrasts) const {
  const double least =
      std::ranges::min(contrasts, {}, [](double x) { return x > 0.0 ? x : INFINITY; });
  std::vector<bool> reached(graph_.nodes());
  std::size_t edges = 0;
  for (std::size_t l = 0; l < size(); ++l) {
    if (contrasts[l] == 0.0) continue;
    for (const NodeId i : given(l).nodes) reached[i] = true;
    edges += graph(l).edges();
  }
  const bool alike = std::ranges::max(contrasts) <= tuning::kLikeLayers * least;
  const auto is_thin = [&](const Graph& sum) {
    return alike && double(edges) < (1.0 + tuning::kFewInSeveralLayers) * double(sum.edges());
  };
  if (std::ranges::count(contrasts, 0.0) == 0 && is_thin(graph_)) return graph_.summed().binary();
  std::vector<EdgeChunk> chunks(size());
  for (std::size_t l = 0; l < size(); ++l) {
    for_edges(given(l), [&](NodeId i, NodeId j, double) {
      if (contrasts[l] > 0.0 || !reached[i] || !reached[j])
        chunks[l].add(i, j, std::max(contrasts[l], least));
    });
  }
  const Graph sum = build_graph(graph_.labels(), std::move(chunks));
  return is_thin(sum) ? sum.binary() : sum;
}

Partition PlacedLayers::rough_groups(Climber& climber, const Graph& graph) const {
  const Graph placed = place(graph, backend_);
  return climbed(*backend_.make_grouping(scaled_view(placed)), climber, !has_unit_weights(placed));
}

std::optional<std::pair<std::vector<LayerEvidence>, std::size_t>> PlacedLayers::probe(
    Climber& climber, double bar) const {
  std::vector<std::size_t> order(size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), [&](std::size_t l) { return graph(l).edges(); });
  order.resize(std::min(order.size(), tuning::kMostProbes));
  std::optional<std::pair<std::vector<LayerEvidence>, std::size_t>> best;
  // What the other layers confirm counts before what the one claims.
  std::pair most{tuning::kLeastConfirmed, bar};
  for (const std::size_t l : order) {
    if (!layers_[l].grouping || !climber.proceed()) break;
    const Partition found = climbed(grouping(l), climber, false);
    Tier tier{std::vector<GroupId>(graph_.nodes(), kNoGroup), found.count()};
    for (std::size_t n = 0; n < found.groups.size(); ++n)
      tier.groups[given(l).nodes[n]] = found.groups[n];
    std::vector<LayerEvidence> evidence = measure(tier);
    double confirmed = 0.0;
    for (std::size_t other = 0; other < size(); ++other)
      confirmed += other != l ? std::max(evidence[other].savings, 0.0) : 0.0;
    const std::pair worth{std::max(confirmed, tuning::kLeastConfirmed), found.described.savings};
    if (worth <= most) continue;
    most = worth;
    best = {std::move(evidence), l};
  }
  return best;
}

Graph PlacedLayers::weighed(Climber& climber, std::vector<std::size_t>& left_out) const {
  const std::vector<double> even(size(), 1.0);
  std::vector<double> contrasts = even;
  std::vector<bool> cleared(size());
  Graph graph = combined(contrasts);
  for (int round = 0; round < tuning::kMostRoundsOfLayers && climber.proceed(); ++round) {
    const Partition found = rough_groups(climber, graph);
    const Description& described = found.described;
    std::vector<LayerEvidence> evidence = measure({found.groups, found.count()});
    std::vector<double> searched = contrasts;
    // Layers of noise may drown the others.
    if (round == 0 && described.savings <= tuning::kDrownedSavings * described.log_likelihood) {
      if (auto alone = probe(climber, std::max(described.savings, 0.0))) {
        evidence = std::move(alone->first);
        searched.assign(size(), 0.0);
        searched[alone->second] = 1.0;
      }
    }
    std::vector<double> next = contrasts_of(evidence, searched, cleared);
    if (std::ranges::max(next) == 0.0) next = even;
    const bool same = std::ranges::equal(next, searched,
                                         [](double a, double b) { return (a > 0.0) == (b > 0.0); });
    contrasts = std::move(next);
    graph = combined(contrasts);
    if (same) break;
  }
  for (std::size_t l = 0; l < size(); ++l) {
    if (contrasts[l] == 0.0) left_out.push_back(l);
  }
  return graph;
}

}  // namespace crep_gpu::host
