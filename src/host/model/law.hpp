// A model's law, for host code.
#pragma once

#include <span>
#include <vector>

#include "crep_gpu/graph.hpp"
#include "crep_gpu/model.hpp"
#include "kernels/backend.hpp"
#include "kernels/common/laws.hpp"

namespace crep_gpu::host {

using Dyad = kernels::Dyad<double>;

inline kernels::LawId law_id(Likelihood likelihood) { return kernels::LawId(likelihood); }

/// Returns `body(law)`, for a value of the type of the model's law.
template <class Body>
auto with_law(const Model& model, const Body& body) {
  return kernels::with_law(law_id(model.likelihood), body);
}

/// Whether the law knows only the presence of edges.
inline bool has_binary_law(Likelihood likelihood) {
  return kernels::with_law(law_id(likelihood), [](auto law) { return law.kBinary; });
}

/// Whether the model takes every weight as 1.
inline bool is_binary(const Model& model) {
  return model.binary || has_binary_law(model.likelihood);
}

inline bool has_node_etas(const Model& model) {
  return model.eta_odds.size() == model.nodes() && has_binary_law(model.likelihood);
}

inline kernels::Etas etas_of(const Model& model, kernels::Pair pair) {
  if (!has_node_etas(model)) return model.eta;
  return {kernels::own_eta(model.eta, model.eta_odds[pair.target]),
          kernels::own_eta(model.eta, model.eta_odds[pair.source])};
}

/// How the model ranks pairs.
kernels::RankSpec rank_spec(const Model& model);

/// A model on a device, beside the graph that it is to describe. Nodes are the model's positions.
class ModelOnGraph {
 public:
  /// Throws InputError unless each node of the graph is in the model.
  ModelOnGraph(kernels::Backend& backend, const Model& model, const Graph& graph);

  /// The weight as the model sees it.
  double observed(NodeId i, NodeId j) const;
  /// The rates and weights of each pair. Unless it is `both_ways`, a reverse rate is left at 0
  /// where the reverse weight is, as no conditional mean reads it there.
  std::vector<Dyad> dyads(std::span<const kernels::Pair> pairs, bool both_ways = true) const;
  /// The graph's edges that leave its nodes from `begin` to `end`, in its order.
  std::vector<kernels::Pair> edges(std::size_t begin, std::size_t end) const;
  kernels::Scorer& scorer() const { return *scorer_; }

 private:
  const Graph& graph_;
  bool binary_;
  std::vector<NodeId> in_model_, in_graph_;
  std::unique_ptr<kernels::Scorer> scorer_;
};

/// L, on the graph that the model has the nodes of.
double likelihood_on(kernels::Backend& backend, const Model& model, const Graph& graph);

}  // namespace crep_gpu::host
