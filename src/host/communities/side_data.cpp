#include "host/communities/side_data.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/communities/sparse_fit.hpp"
#include "host/graph/layers.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu::host {

Layered::Layered(kernels::Backend& backend, const Graph& graph, const CommunityOptions& options,
                 Monitor& monitor)
    : placed(backend, graph), searched(graph.summed()) {
  if (placed.size() == 1) return;
  Optimiser optimiser(monitor);
  optimiser.reseed(options.seed, UINT16_MAX - 1);
  monitor.begin_stage("weighing the layers");
  searched = placed.weighed(optimiser, left_out);
}

void Layered::add_to(CommunityResult& result, const Partition& partition, Monitor& monitor) const {
  result.model.layers = fit_layers(placed, result.model, monitor);
  const std::vector<LayerEvidence> evidence = placed.measure({partition.groups, partition.count()});
  std::vector<std::string> idle;
  for (std::size_t l = 0; l < placed.size(); ++l) {
    result.model.layers[l].savings = evidence[l].savings;
    if (std::ranges::count(left_out, l) > 0) idle.push_back(placed.given(l).name);
  }
  if (!idle.empty())
    result.notes.push_back(
        fmt::format("the search left out the layers that are no denser inside the communities "
                    "than between them: {}",
                    some_names(idle)));
  if (placed.size() > 1 && !std::ranges::all_of(result.model.layers, [](const ModelLayer& x) {
        return x.weights.empty();
      }))
    result.notes.emplace_back("with layers, only the presence of a tie counts, and not its weight");
}

std::optional<Attributes> attributes_for(const Graph& given, const Graph& all,
                                         const CommunityOptions& options,
                                         std::vector<std::string>& notes) {
  if (!options.nodes) return std::nullopt;
  attributes_of({options.nodes->nodes}, given.labels());
  if (const std::size_t unknown = all.nodes() - options.nodes->nodes.size(); unknown > 0)
    notes.push_back(fmt::format(
        "{} nodes of the graph are not in the table of nodes, so their attributes are missing",
        unknown));
  if (all.nodes() > given.nodes())
    notes.push_back(
        fmt::format("{} nodes of the table are not in the graph, and were added without an edge",
                    all.nodes() - given.nodes()));
  return Attributes(attributes_of(*options.nodes, all.labels()));
}

}  // namespace crep_gpu::host
