#include "host/prediction/subjects.hpp"

#include <algorithm>

#include "base/group_rows.hpp"
#include "host/graph/graph_data.hpp"
#include "host/graph/layers.hpp"
#include "host/inference/hazards.hpp"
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
  explicit LayerHints(const Graph& whole)
      : whole_(whole),
        layers_(group_rows<std::uint32_t>(
            whole.edges(), whole.layers().size(), [&](std::size_t l, const auto& emit) {
              for_edges(whole.layers()[l], [&](NodeId i, NodeId j, double) {
                emit(place_of_edge(whole, i, j), std::uint32_t(l));
              });
            })) {}

  /// Sets the LinkWeights of layer `own`'s model, and returns its hints.
  Graph fit(Model& model, std::size_t own, const std::string& device) const {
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
      for (const std::uint32_t a : layers_of(i, j)) {
        if (a != own) causes.add(1 + 2 * a, 1.0);
      }
      for (const std::uint32_t a : layers_of(j, i)) causes.add(2 + 2 * a, 1.0);
      std::ranges::sort(std::span(causes.indices).subspan(first));
      causes.end_row();
    }
    std::vector<double> weights = fit_hazards(causes, totals).weights;
    model.links = {.rate = weights[0], .reverse = std::exchange(weights[2 + 2 * own], 0.0)};
    std::vector<EdgeChunk> hints(1);
    for (std::size_t c = 1; c < weights.size(); ++c) {
      if (weights[c] == 0.0) continue;
      for_edges(whole_.layers()[(c - 1) / 2], [&](NodeId i, NodeId j, double) {
        c % 2 == 1 ? hints[0].add(i, j, weights[c]) : hints[0].add(j, i, weights[c]);
      });
    }
    return build_graph(whole_.labels(), std::move(hints));
  }

 private:
  std::span<const std::uint32_t> layers_of(NodeId i, NodeId j) const {
    const std::size_t e = place_of_edge(whole_, i, j);
    if (e == whole_.edges()) return {};
    return {layers_.items.data() + layers_.offsets[e],
            layers_.items.data() + layers_.offsets[e + 1]};
  }

  const Graph& whole_;
  Rows<std::uint32_t> layers_;
};

}  // namespace

bool for_subjects(const Model& model, const Graph& graph, const SubjectChoice& choice,
                  const std::function<bool(const Subject&)>& body) {
  if (choice.scoring_device && choice.in_layer.empty() && model.timeline &&
      !graph.slices().empty()) {
    validate(model);
    Forecast next = forecast_after(model, *model.timeline,
                                   with_layers_of(graph, on_nodes_of(model, graph.summed())));
    return body({next.model, Graph::from_edges(model.labels, {}, {}), std::move(next.hints)});
  }
  if (choice.in_layer.empty() && !goes_by_layer(model, graph)) return body({model, graph});
  validate(model);
  if (!choice.in_layer.empty()) {
    find_layer(model.layers, choice.in_layer, "model");
    find_layer(graph.layers(), choice.in_layer, "graph");
  }
  const Graph whole = with_layers_of(graph, on_nodes_of(model, graph.summed()));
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
    std::optional<Graph> hints;
    if (others)
      hints = others->fit(part, own - whole.layers().begin(), choice.scoring_device.value_or(""));
    if (!body({part, whole.layer(name), std::move(hints), int(l)})) return false;
  }
  if (!any) find_layer(graph.layers(), model.layers[0].name, "graph");
  return true;
}

}  // namespace crep_gpu::host
