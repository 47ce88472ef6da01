#include "host/reciprocity/exchange.hpp"

#include <cmath>

#include "crep_gpu/statistics.hpp"
#include "host/graph/layers.hpp"
#include "host/model/model_view.hpp"
#include "host/prediction/predictor.hpp"

namespace crep_gpu::host {
namespace {

/// Each layer's model scores about so many pairs at most.
constexpr std::size_t kMostAsked = 2'000'000, kAskedOfAllLayers = 20'000'000;

/// Where answers to a layer's ties would lie. A tie that its own layer returns is left out: its
/// answer in another could be a mere companion of that return.
std::vector<kernels::Pair> unanswered(const GraphLayer& layer, std::span<const NodeId> positions,
                                      std::size_t step) {
  std::vector<kernels::Pair> pairs;
  std::size_t seen = 0;
  for_edges(layer.graph, [&](NodeId i, NodeId j, double) {
    if (layer.graph.weight(j, i) == 0.0 && seen++ % step == 0)
      pairs.push_back({positions[layer.nodes[j]], positions[layer.nodes[i]]});
  });
  return pairs;
}

Exchange exchange_of(std::string from, std::string to, std::span<const PairScore> answers) {
  Exchange x{std::move(from), std::move(to), answers.size()};
  if (answers.empty()) return x;
  double answered = 0.0, expected = 0.0, variance = 0.0;
  for (const PairScore& s : answers) {
    answered += s.weight;
    expected += s.conditional_probability;
    variance += s.conditional_probability * (1.0 - s.conditional_probability);
  }
  const auto ties = double(x.ties);
  const double open = std::max(ties - expected, 1.0);
  x.observed = answered / ties;
  x.expected = expected / ties;
  x.excess = (answered - expected) / open;
  x.error = std::sqrt(std::max(variance, answered * (1.0 - x.observed)) + 1.0) / open;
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
  for (const GraphLayer& layer : layers) asked.push_back(unanswered(layer, positions, step));
  for_subjects(model, graph, {}, [&](const Subject& subject) {
    const ModelLayer& own = model.layers[subject.layer];
    result.layers.push_back({own.name, subject.graph.edges(), statistics(subject.graph).reciprocity,
                             own.eta, own.eta_error});
    const Predictor predictor(subject, device, double(graph.edges()) / double(step));
    for (std::size_t a = 0; a < layers.size(); ++a) {
      if (layers[a].name != own.name)
        result.exchange.push_back(
            exchange_of(layers[a].name, own.name, predictor.describe(asked[a], {})));
    }
    return true;
  });
}

}  // namespace crep_gpu::host
