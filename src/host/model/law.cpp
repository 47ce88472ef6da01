#include "host/model/law.hpp"

#include <algorithm>
#include <numeric>

#include "host/graph/csr_view.hpp"
#include "host/graph/graph_data.hpp"
#include "host/model/model_view.hpp"

namespace crep_gpu::host {

kernels::RankSpec rank_spec(const Model& model) {
  kernels::RankSpec spec{law_id(model.likelihood), model.eta, is_binary(model)};
  if (const auto& w = model.links)
    spec.links = {w->smoothing, w->rate, w->reverse, w->two_steps, w->three_steps};
  if (has_node_etas(model)) spec.eta_odds = model.eta_odds;
  return spec;
}

ModelOnGraph::ModelOnGraph(kernels::Backend& backend, const Model& model, const Graph& graph)
    : graph_(graph),
      binary_(is_binary(model)),
      in_model_(positions_in_model(graph, model)),
      in_graph_(model.nodes(), kAbsent),
      scorer_(backend.make_scorer(view_of(model))) {
  for (NodeId i = 0; i < graph.nodes(); ++i) in_graph_[in_model_[i]] = i;
}

double ModelOnGraph::observed(NodeId i, NodeId j) const {
  const double weight = graph_.weight(in_graph_[i], in_graph_[j]);
  return binary_ && weight > 0.0 ? 1.0 : weight;
}

std::vector<Dyad> ModelOnGraph::dyads(std::span<const kernels::Pair> pairs, bool both_ways) const {
  const std::vector<double> rates = scorer_->rates(pairs);
  std::vector<Dyad> result(pairs.size());
  parallel_ranges(pairs.size(), 4096, [&](std::size_t begin, std::size_t end) {
    for (std::size_t p = begin; p < end; ++p) {
      const auto [i, j] = pairs[p];
      result[p] = {rates[p], 0.0, observed(i, j), observed(j, i)};
    }
  });
  const auto wanted = [&](std::size_t p) { return both_ways || result[p].reverse_weight > 0.0; };
  std::vector<kernels::Pair> opposite;
  for (std::size_t p = 0; p < pairs.size(); ++p) {
    if (wanted(p)) opposite.push_back({pairs[p].target, pairs[p].source});
  }
  const std::vector<double> reverse_rates = scorer_->rates(opposite);
  for (std::size_t p = 0, next = 0; p < pairs.size(); ++p) {
    if (wanted(p)) result[p].reverse_rate = reverse_rates[next++];
  }
  return result;
}

std::vector<kernels::Pair> ModelOnGraph::edges(std::size_t begin, std::size_t end) const {
  std::vector<kernels::Pair> pairs;
  for_edges(graph_, begin, std::min(end, graph_.nodes()), [&](NodeId i, NodeId j, double) {
    pairs.push_back({in_model_[i], in_model_[j]});
  });
  return pairs;
}

double likelihood_on(kernels::Backend& backend, const Model& model, const Graph& graph) {
  const auto scorer = backend.make_scorer(view_of(model));
  const double terms =
      scorer->beside(csr_view(graph), {law_id(model.likelihood), model.eta, is_binary(model)})
          ->pair_terms();
  return with_law(model, [&]<class Law>(Law) {
    return terms - Law::cost(model.eta) * ModelReader(model).mass() -
           Law::offset(model.eta, graph.total_weight());
  });
}

}  // namespace crep_gpu::host

std::vector<double> crep_gpu::node_etas(const Model& model) {
  std::vector<double> etas(model.nodes());
  for (NodeId i = 0; i < etas.size(); ++i) etas[i] = host::etas_of(model, {i, i}).target;
  return etas;
}
