#include "host/reciprocity/exchange.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "base/order.hpp"
#include "crep_gpu/statistics.hpp"
#include "host/graph/layers.hpp"
#include "host/inference/eta.hpp"
#include "host/model/model_view.hpp"
#include "host/prediction/predictor.hpp"

namespace crep_gpu::host {
namespace {

/// Each layer's model scores about so many pairs at most.
constexpr std::size_t kMostAsked = 2'000'000, kAskedOfAllLayers = 20'000'000;
/// The ordered pairs of layers in the table: all of up to 32 layers.
constexpr std::size_t kMostListed = 1000;

/// Where answers to a layer's ties would lie. A tie that its own layer returns is left out: its
/// answer in another could be a mere companion of that return.
std::vector<kernels::Pair> unanswered(const GraphLayer& layer, std::size_t step) {
  std::vector<kernels::Pair> pairs;
  std::size_t seen = 0;
  for_edges(layer.graph, [&](NodeId i, NodeId j, double) {
    if (layer.graph.weight(j, i) == 0.0 && seen++ % step == 0)
      pairs.push_back({layer.nodes[j], layer.nodes[i]});
  });
  return pairs;
}

/// For each layer, the layers whose ties are looked for in it. If there are too many such pairs,
/// they are those with the most answers.
std::vector<std::vector<std::size_t>> listed_sources(
    const Graph& graph, std::span<const std::vector<kernels::Pair>> asked) {
  const std::size_t count = asked.size();
  std::vector<std::vector<std::size_t>> sources(count);
  if (count * (count - 1) <= kMostListed) {
    for (std::size_t n = 0; n < count * count; ++n) {
      if (n / count != n % count) sources[n / count].push_back(n % count);
    }
    return sources;
  }
  struct Answers {
    std::size_t from, to;
    double count;
  };
  const LayersOfEdges layers(graph);
  std::vector<Answers> best;
  std::vector<double> tally(count);
  for (std::size_t a = 0; a < count; ++a) {
    for (const auto [i, j] : asked[a]) {
      for (const std::uint32_t b : layers.of(i, j)) {
        if (tally[b]++ == 0.0) best.push_back({a, b, 0.0});
      }
    }
    for (auto own = best.rbegin(); own != best.rend() && own->from == a; ++own)
      own->count = std::exchange(tally[own->to], 0.0);
    if (best.size() < 4 * kMostListed && a + 1 < count) continue;
    sort_falling(best, &Answers::count);
    best.resize(std::min(best.size(), kMostListed));
  }
  for (const Answers& pair : best) sources[pair.to].push_back(pair.from);
  for (std::vector<std::size_t>& own : sources) std::ranges::sort(own);
  return sources;
}

/// A tie is answered by chance, or else with the chance `excess`. That is fitted as eta is.
Exchange exchange_of(std::string from, std::string to, std::span<const PairScore> answers) {
  constexpr int kMostSteps = 20;
  Exchange x{std::move(from), std::move(to), answers.size()};
  if (answers.empty()) return x;
  const auto mean = [&](double PairScore::*field) {
    double sum = 0.0;
    for (const PairScore& s : answers) sum += s.*field;
    return sum / double(x.ties);
  };
  x.observed = mean(&PairScore::weight);
  x.expected = mean(&PairScore::conditional_probability);
  x.excess = x.observed;
  for (int step = 0; step < kMostSteps; ++step) {
    const double beyond = std::max(x.excess, 0.0);
    kernels::EtaSlopes slopes;
    for (const PairScore& s : answers) {
      const double chance = s.conditional_probability;
      slopes.add(s.weight, chance + (1.0 - chance) * beyond, 1.0 - chance,
                 kernels::answer_weight(beyond, chance / (1.0 - chance)));
    }
    const EtaEstimate next = answer_step(beyond, slopes);
    x.excess = std::clamp(next.eta, -1.0, 1.0);
    x.error = std::fmin(next.error, 1.0);
    if (is_settled(beyond, next)) break;
  }
  return x;
}

}  // namespace

void add_exchange(ReciprocityResult& result, const Model& model, const Graph& graph,
                  const std::string& device) {
  const std::vector<NodeId> positions = positions_in_model(graph, model);
  const std::span<const GraphLayer> layers = graph.layers();
  const std::size_t step =
      1 + graph.edges() / std::min(kMostAsked, kAskedOfAllLayers / layers.size());
  std::vector<std::vector<kernels::Pair>> asked;
  for (const GraphLayer& layer : layers) asked.push_back(unanswered(layer, step));
  const std::vector<std::vector<std::size_t>> sources = listed_sources(graph, asked);
  if (layers.size() * (layers.size() - 1) > kMostListed)
    result.notes.push_back(fmt::format(
        "the table of exchange has only the pairs of layers with the most answers, up to {}; among "
        "so many, some stand out by chance",
        kMostListed));
  for (std::vector<kernels::Pair>& pairs : asked) {
    for (kernels::Pair& pair : pairs) pair = {positions[pair.source], positions[pair.target]};
  }
  for_subjects(model, graph, {.as_fitted = true}, [&](const Subject& subject) {
    const ModelLayer& own = model.layers[subject.layer];
    const std::size_t b = find_layer(layers, own.name, "graph");
    result.layers.push_back({own.name, subject.graph.edges(),
                             statistics(layers[b].graph).reciprocity, own.eta, own.eta_error});
    if (sources[b].empty()) return true;
    const Predictor predictor(subject, device, double(graph.edges()) / double(step));
    for (const std::size_t a : sources[b])
      result.exchange.push_back(
          exchange_of(layers[a].name, own.name, predictor.describe(asked[a], {})));
    return true;
  });
}

}  // namespace crep_gpu::host
