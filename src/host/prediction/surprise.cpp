#include "host/prediction/surprise.hpp"

#include <cmath>

#include "host/graph/graph_data.hpp"
#include "host/model/model_view.hpp"

namespace crep_gpu::host {

Surprise::Surprise(const Model& model, const Graph& graph)
    : model_(model),
      reader_(model),
      communities_(hard_communities(model)),
      strengths_{std::vector<double>(model.nodes()), std::vector<double>(model.nodes())} {
  const std::vector<NodeId> places = positions_in_model(graph, model);
  const bool binary = is_binary(model);
  for_edges(graph, 0, graph.nodes(), [&](NodeId i, NodeId j, double weight) {
    strengths_[kernels::kOut][places[i]] += binary ? 1.0 : weight;
    strengths_[kernels::kIn][places[j]] += binary ? 1.0 : weight;
  });
}

double Surprise::of(kernels::Pair pair, Dyad dyad) const {
  // Half of the edge stays, so that a node's only edge is unlikely, and not impossible.
  const auto without_it = [&](double all) {
    return std::max(all - dyad.weight, 0.5 * dyad.weight) / std::max(all, dyad.weight);
  };
  dyad.rate *= without_it(strengths_[kernels::kOut][pair.source]) *
               without_it(strengths_[kernels::kIn][pair.target]);
  const int k = communities_[pair.source];
  const int q = communities_[pair.target];
  if (k >= 0 && q >= 0 && model_.averaged == 1)
    dyad.rate *= without_it(reader_.sums(kernels::kOut)[k] * reader_.view().w.at(k, q) *
                            reader_.sums(kernels::kIn)[q]);
  const double chance = with_law(model_, [&](auto law) {
    return law.probability(law.conditional(etas_of(model_, pair), dyad));
  });
  return -std::log(std::max(chance, 1e-300)) + 0.0;
}

}  // namespace crep_gpu::host
