// A graph's layers, and how they are made.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "base/group_rows.hpp"
#include "host/graph/builder.hpp"

namespace crep_gpu::host {

/// More are a sign that a column of ids, times or amounts was taken for the layers.
inline constexpr std::size_t kMostLayers = 1000;

/// The parts of a graph. If it has both kinds, the graph of each slice has the layers too.
struct LayerData {
  std::vector<GraphLayer> layers{}, slices{};
  /// Null without slices.
  std::shared_ptr<const std::vector<TimedEdge>> events{};

  /// `sum` with these parts.
  Graph over(Graph sum) &&;
};

inline bool has_parts(const Graph& graph) {
  return !graph.layers().empty() || !graph.slices().empty();
}

/// What a file calls the columns that tell a graph's parts apart.
std::vector<std::string> names_of_parts(const Graph& graph);

/// Calls `body(part, names, sign)` for each of its smallest parts, with a name for each of those
/// columns.
void for_parts(
    const Graph& graph,
    const std::function<void(const GraphLayer&, std::span<const std::string>, int)>& body);

/// The graph with its layers, and its slices added up.
inline Graph without_time(const Graph& graph) {
  return LayerData{{graph.layers().begin(), graph.layers().end()}}.over(graph);
}

/// A loop and a weight of 0 are none.
inline bool is_edge(const EdgeChunk& chunk, std::size_t e) {
  return chunk.sources[e] != chunk.targets[e] && (chunk.weights.empty() || chunk.weights[e] > 0.0);
}

/// As Graph::from_layers, with up to so many.
Graph stack_graphs(std::span<const std::string> names, std::span<const Graph> graphs,
                   std::size_t most);

/// As `build_graph`, for edges whose `layers` and `slices` are places in these names. Either list
/// may be empty, and so may a part.
LayerData build_parts(const Labels& labels, std::span<const std::string> layers,
                      std::span<const std::string> slices, std::span<const EdgeChunk> chunks,
                      bool undirected = false);

/// `changed`, with the layers of `graph` on those of its nodes that it has, by label.
Graph with_layers_of(const Graph& graph, Graph changed);

/// The graph and its parts on these labels, with the edges for which `keep(source, target, whether
/// it is returned)` holds. That may change the two ends.
Graph rebuilt(const Graph& graph, const Labels& labels,
              const std::function<bool(NodeId&, NodeId&, bool)>& keep);

/// `change(graph)`, whose layers are changed likewise. It must keep the nodes and the edges.
Graph with_each_layer(const Graph& graph, const std::function<Graph(const Graph&)>& change);

/// The graph with those of these nodes that it lacks after its own.
Graph with_nodes_of(const Graph& graph, std::span<const std::string> nodes,
                    std::span<const NodeSide> sides = {});

/// Evenly spaced quantiles of the weights, for Model::weights. A log's are those in its slices.
std::vector<double> weight_quantiles(const Graph& graph);

/// Calls `body(source, target, weight)` for each edge, with the whole graph's positions.
template <class Body>
void for_edges(const GraphLayer& layer, const Body& body) {
  const auto offsets = layer.graph.offsets();
  const auto targets = layer.graph.targets();
  const auto weights = layer.graph.weights();
  for (std::size_t i = 0; i < layer.nodes.size(); ++i) {
    for (std::uint64_t e = offsets[i]; e < offsets[i + 1]; ++e)
      body(layer.nodes[i], layer.nodes[targets[e]], weights[e]);
  }
}

/// Such as `"a", "b", "c" and 4 more`.
std::string some_names(std::span<const std::string> names);

/// The place of a name. Throws an OptionError that lists the `owner`'s if it has none.
std::size_t place_of_layer(std::span<const std::string> names, const std::string& name,
                           std::string_view owner);

template <class Layers>
std::size_t find_layer(const Layers& layers, const std::string& name, std::string_view owner) {
  std::vector<std::string> names(layers.size());
  for (std::size_t l = 0; l < names.size(); ++l) names[l] = layers[l].name;
  return place_of_layer(names, name, owner);
}

/// For each edge of a graph with layers, those that have it.
class LayersOfEdges {
 public:
  /// The graph must outlive it.
  explicit LayersOfEdges(const Graph& whole);

  /// In rising order; none if the graph lacks the edge.
  std::span<const std::uint32_t> of(NodeId i, NodeId j) const;

 private:
  const Graph& whole_;
  Rows<std::uint32_t> layers_;
};

}  // namespace crep_gpu::host
