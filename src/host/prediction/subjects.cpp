#include "host/prediction/subjects.hpp"

#include <algorithm>

#include "crep_gpu/statistics.hpp"
#include "host/graph/graph_data.hpp"
#include "host/graph/layers.hpp"
#include "host/inference/hazards.hpp"
#include "host/model/forms.hpp"
#include "host/model/layer_model.hpp"
#include "host/model/model_view.hpp"
#include "host/prediction/forecast.hpp"
#include "host/prediction/predictor.hpp"

namespace crep_gpu::host {
namespace {

/// A pair's hazard in one layer has these causes: its rate; for each layer a, an edge the same way
/// (cause 1 + 2a); and an edge the other way (2 + 2a).
class LayerHints {
 public:
  explicit LayerHints(const Graph& whole) : whole_(whole), layers_(whole) {}

  /// Whether two layers are the signs of one kind of tie.
  bool is_twin(std::size_t a, std::size_t b) const {
    const auto layers = whole_.layers();
    return a != b && are_signed(layers) && kind_of(layers[a].name) == kind_of(layers[b].name);
  }

  /// Sets the LinkWeights of layer `own`'s model, and returns its hints.
  Graph fit(Model& model, std::size_t own, bool undirected, const std::string& device) const {
    std::vector<kernels::Pair> pairs;
    for_edges(whole_.layers()[own], [&](NodeId i, NodeId j, double) { pairs.push_back({i, j}); });
    const std::vector<double> rates = open_device_for(model, device, double(pairs.size()))
                                          ->make_scorer(view_of(model))
                                          ->rates(pairs);
    std::vector<double> totals{ModelReader(model).mass()};
    for (const GraphLayer& layer : whole_.layers())
      totals.insert(totals.end(), 2, double(layer.graph.edges()));
    SparseMatrix causes{totals.size()};
    for (std::size_t p = 0; p < pairs.size(); ++p) {
      const auto [i, j] = pairs[p];
      causes.add(0, rates[p] + 1e-12);
      const std::size_t first = causes.indices.size();
      for (const std::uint32_t a : layers_.of(i, j)) {
        if (a != own) causes.add(1 + 2 * a, 1.0);
      }
      for (const std::uint32_t a : layers_.of(j, i)) {
        // An undirected tie's reverse is the tie itself.
        if (a != own || !undirected) causes.add(2 + 2 * a, 1.0);
      }
      std::ranges::sort(std::span(causes.indices).subspan(first));
      causes.end_row();
    }
    std::vector<double> weights = fit_hazards(causes, totals).weights;
    model.links = {.rate = weights[0], .reverse = std::exchange(weights[2 + 2 * own], 0.0)};
    std::vector<EdgeChunk> hints(1);
    for (std::size_t c = 1; c < weights.size(); ++c) {
      // A hint, however small, keeps a pair out of the back end's lists.
      if (c % 2 == 1 && is_twin((c - 1) / 2, own)) weights[c] += 1e-12;
      if (weights[c] == 0.0) continue;
      for_edges(whole_.layers()[(c - 1) / 2], [&](NodeId i, NodeId j, double) {
        c % 2 == 1 ? hints[0].add(i, j, weights[c]) : hints[0].add(j, i, weights[c]);
      });
    }
    return build_graph(whole_.labels(), std::move(hints));
  }

 private:
  const Graph& whole_;
  LayersOfEdges layers_;
};

/// In an undirected graph, the two directions of a pair are one edge, so neither says anything more
/// about the other. This is the model without replies that gives each edge the same chance.
Model without_replies(Model model) {
  require_marginals(model);
  scale_rates(model, has_binary_law(model.likelihood) ? 1.0 + model.eta : 1.0 / (1.0 - model.eta));
  model.eta = 0.0;
  model.eta_odds.clear();
  return model;
}

}  // namespace

bool for_subjects(const Model& model, const Graph& given, const SubjectChoice& choice,
                  const std::function<bool(const Subject&)>& body) {
  const Graph graph = as_for(model, given);
  if (choice.scoring_device && choice.in_layer.empty() && model.timeline &&
      !graph.slices().empty()) {
    validate(model);
    Forecast next = forecast_after(model, *model.timeline,
                                   with_layers_of(graph, on_nodes_of(model, graph.summed())));
    return body({next.model, Graph::from_edges(model.labels, {}, {}), std::move(next.hints), -1,
                 is_undirected(model, graph)});
  }
  if (choice.in_layer.empty() && !goes_by_layer(model, graph)) {
    const bool undirected = !choice.as_fitted && is_undirected(model, graph);
    // LinkWeights were fitted to the rates as they are.
    if (!undirected || model.links) return body({model, graph, {}, -1, undirected});
    return body({without_replies(model), graph, {}, -1, true});
  }
  validate(model);
  if (!choice.in_layer.empty()) {
    find_layer(model.layers, choice.in_layer, "model");
    find_layer(graph.layers(), choice.in_layer, "graph");
  }
  const Graph whole = with_layers_of(without_time(graph), on_nodes_of(model, graph.summed()));
  const SharedRows shared(model);
  const auto others = choice.scoring_device ? std::make_unique<LayerHints>(whole) : nullptr;
  bool any = false;
  for (std::size_t l = 0; l < model.layers.size(); ++l) {
    const std::string& name = model.layers[l].name;
    const auto own = std::ranges::find(whole.layers(), name, &GraphLayer::name);
    if (own == whole.layers().end() || !(choice.in_layer.empty() || choice.in_layer == name))
      continue;
    any = true;
    Model part = shared.model_of(model.layers[l]);
    const bool undirected = !choice.as_fitted && is_undirected(part, own->graph);
    if (undirected) part = without_replies(std::move(part));
    std::optional<Graph> hints;
    if (others)
      hints = others->fit(part, own - whole.layers().begin(), undirected,
                          choice.scoring_device.value_or(""));
    std::optional<Graph> twin;
    for (std::size_t a = 0; others && a < whole.layers().size(); ++a) {
      if (others->is_twin(a, own - whole.layers().begin()))
        twin = whole.layer(whole.layers()[a].name);
    }
    if (!body({part, whole.layer(name), std::move(hints), int(l), undirected,
               twin ? &*twin : nullptr}))
      return false;
  }
  if (!any) find_layer(graph.layers(), model.layers[0].name, "graph");
  return true;
}

}  // namespace crep_gpu::host
