#include "host/blocks/layer_weights.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/order.hpp"
#include "host/blocks/search.hpp"
#include "host/blocks/tuning.hpp"
#include "host/graph/csr_view.hpp"
#include "host/graph/layers.hpp"

namespace crep_gpu::host {
namespace {

using kernels::kNoGroup;

/// A search can give a layer of noise this share of the contrast of the best layer.
constexpr double kWeakLayer = 0.4;
/// Layers count alike if their contrasts differ by under this share, and under half of it of their
/// edges are also in another. That spares the search its weights.
constexpr double kAlike = 0.2;
/// The layers that are searched alone, if all together show little.
constexpr std::size_t kMostProbes = 8;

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
           0.5 * tuning::kEvidence;
  }

  double pairs = 0.0, held = 0.0, expected = 0.0;
};

Inside inside_of(kernels::Grouping& grouping, std::span<const NodeId> nodes,
                 const Clustering& clustering) {
  // The groups are numbered afresh, as a small layer meets few of them.
  std::vector<GroupId> names(clustering.count, kNoGroup), groups;
  GroupId count = 0;
  for (const NodeId i : nodes) {
    const GroupId k = clustering.groups[i];
    if (k != kNoGroup && names[k] == kNoGroup) names[k] = count++;
    groups.push_back(k == kNoGroup ? count++ : names[k]);
  }
  const auto level = grouping.level(false);
  level->assign(groups, count);
  // Degrees alone would also join each node to itself, which no pair does.
  double ends = 0.0, held = 0.0, inside = 0.0, loops = 0.0;
  for (const kernels::Sums& group : level->sums()) {
    const double square = double(group.degree) * double(group.degree);
    ends += double(group.degree);
    held += double(group.ends);
    inside += square;
    loops += square / std::max(group.nodes, 1);
  }
  return {0.5 * ends, 0.5 * held, 0.5 * ends * (inside - loops) / (ends * ends - loops)};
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
    if (savings > 0.0 && (cleared[l] || contrast > kWeakLayer * best)) contrasts[l] = contrast;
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

std::vector<LayerEvidence> PlacedLayers::measure(const Clustering& clustering) const {
  std::vector<Inside> insides(size());
  for_each([&](std::size_t l) {
    if (layers_[l].grouping && !is_hostile(l))
      insides[l] = inside_of(grouping(l), given(l).nodes, clustering);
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

/// A pair's weight is the sum of its layers' contrasts. If it is to be `whole`, a node that has no
/// edge in those keeps its others, so that it gets a group.
Graph PlacedLayers::combined(std::span<const double> contrasts, bool whole) const {
  const double least =
      std::ranges::min(contrasts, {}, [](double x) { return x > 0.0 ? x : INFINITY; });
  std::vector<bool> reached(graph_.nodes(), !whole);
  std::size_t edges = 0;
  for (std::size_t l = 0; l < size(); ++l) {
    if (contrasts[l] == 0.0) continue;
    for (const NodeId i : given(l).nodes) reached[i] = true;
    edges += graph(l).edges();
  }
  const bool alike = std::ranges::max(contrasts) <= (1.0 + kAlike) * least;
  const auto is_thin = [&](const Graph& sum) {
    return alike && double(edges) < (1.0 + kAlike / 2) * double(sum.edges());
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

Partition PlacedLayers::rough_groups(Optimiser& optimiser, const Graph& graph) const {
  const Graph placed = place(graph, backend_);
  return host::rough_groups(*backend_.make_grouping(scaled_view(placed)), optimiser,
                            !has_unit_weights(placed));
}

std::optional<PlacedLayers::Probe> PlacedLayers::probe(Optimiser& optimiser, double bar) const {
  std::vector<std::size_t> order(size());
  std::iota(order.begin(), order.end(), 0);
  std::erase_if(order, [&](std::size_t l) { return is_hostile(l); });
  sort_falling(order, [&](std::size_t l) { return graph(l).edges(); });
  std::optional<Probe> best;
  // What the other layers confirm counts before what the searched ones claim.
  std::pair most{2.0 * tuning::kEvidence, bar};
  const auto attempt = [&](std::span<const std::size_t> layers) {
    if (!optimiser.proceed() || graph(layers[0]).edges() == 0) return;
    Probe next{std::vector<double>(size())};
    for (const std::size_t l : layers) next.searched[l] = 1.0;
    const Partition found = rough_groups(optimiser, combined(next.searched, false));
    next.evidence = measure(found.clustering());
    double confirmed = 0.0;
    for (std::size_t l = 0; l < size(); ++l)
      confirmed += next.searched[l] == 0.0 ? std::max(next.evidence[l].savings, 0.0) : 0.0;
    const std::pair worth{std::max(confirmed, 2.0 * tuning::kEvidence), found.described.savings};
    if (worth <= most) return;
    most = worth;
    best = std::move(next);
  };
  for (std::size_t n = 0; n < std::min(order.size(), kMostProbes); ++n)
    attempt(std::span(order).subspan(n, 1));
  // Each of the others may be too faint by itself.
  for (std::size_t n = 1; n + 1 < order.size() && 2 * n < kMostProbes; ++n)
    attempt(std::span(order).subspan(n));
  return best;
}

Graph PlacedLayers::weighed(Optimiser& optimiser, std::vector<std::size_t>& left_out) const {
  std::vector<double> even(size());
  for (std::size_t l = 0; l < size(); ++l) even[l] = is_hostile(l) ? 0.0 : 1.0;
  std::vector<double> contrasts = even;
  std::vector<bool> cleared(size());
  Graph graph = combined(contrasts);
  bool probed = false;
  for (int round = 0;
       round < tuning::kSweeps && std::ranges::count(even, 1.0) > 1 && optimiser.proceed();
       ++round) {
    const Partition found = rough_groups(optimiser, graph);
    const Description& described = found.described;
    std::vector<double> next;
    // Returns whether it leaves the same layers in.
    const auto weigh = [&](std::span<const LayerEvidence> evidence,
                           std::span<const double> searched) {
      next = contrasts_of(evidence, searched, cleared);
      if (std::ranges::max(next) == 0.0) next = even;
      return std::ranges::equal(next, searched,
                                [](double a, double b) { return (a > 0.0) == (b > 0.0); });
    };
    bool same = weigh(measure(found.clustering()), contrasts);
    // Layers of noise may have drowned the others.
    if (same && described.savings <= tuning::kClearSavings * described.log_likelihood &&
        !std::exchange(probed, true)) {
      if (const auto alone = probe(optimiser, std::max(described.savings, 0.0)))
        same = weigh(alone->evidence, alone->searched);
    }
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
