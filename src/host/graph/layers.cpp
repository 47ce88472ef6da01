#include "host/graph/layers.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <set>

#include "crep_gpu/error.hpp"
#include "host/graph/graph_data.hpp"
#include "host/graph/shard.hpp"
#include "host/runtime/entry.hpp"
#include "host/runtime/words.hpp"
#include "kernels/common/random.hpp"

namespace crep_gpu {
namespace host {
namespace {

/// Renumbers the ends among the nodes that have an edge, and returns those.
std::vector<NodeId> compact(EdgeChunk& edges, std::size_t nodes) {
  std::vector<std::uint64_t> used(nodes / 64 + 1);
  for (const auto* ends : {&edges.sources, &edges.targets}) {
    for (const NodeId i : *ends) used[i / 64] |= std::uint64_t{1} << i % 64;
  }
  std::vector<NodeId> kept, before(used.size());
  for (std::size_t word = 0; word < used.size(); ++word) {
    before[word] = NodeId(kept.size());
    for (std::uint64_t bits = used[word]; bits != 0; bits &= bits - 1)
      kept.push_back(NodeId(64 * word + std::countr_zero(bits)));
  }
  for (auto* ends : {&edges.sources, &edges.targets}) {
    for (NodeId& i : *ends)
      i = before[i / 64] + std::popcount(used[i / 64] & ((std::uint64_t{1} << i % 64) - 1));
  }
  kept.shrink_to_fit();
  return kept;
}

/// Adds the layer's edges whose ends both have a position, as those of layer `number`.
void add_edges(EdgeChunk& edges, const GraphLayer& layer, std::span<const NodeId> positions,
               std::size_t number) {
  for_edges(layer, [&](NodeId i, NodeId j, double weight) {
    if (std::max(positions[i], positions[j]) == kAbsent) return;
    edges.add(positions[i], positions[j], weight);
    edges.layers.push_back(std::uint32_t(number));
  });
}

}  // namespace

Graph LayerData::over(Graph sum) && {
  sum.layers_ = layers.empty() ? nullptr : std::make_shared<const LayerData>(std::move(*this));
  return sum;
}

std::vector<GraphLayer> build_layers(const Labels& labels, std::vector<std::string> names,
                                     std::span<const EdgeChunk> chunks, bool undirected) {
  const bool weighted =
      std::ranges::any_of(chunks, [](const EdgeChunk& c) { return !c.weights.empty(); });
  std::vector<EdgeChunk> parts(names.size());
  for (const EdgeChunk& chunk : chunks) {
    for (std::size_t e = 0; e < chunk.sources.size(); ++e) {
      if (!is_edge(chunk, e)) continue;
      EdgeChunk& part = parts[chunk.layers[e]];
      part.add(chunk.sources[e], chunk.targets[e]);
      if (weighted) part.weights.push_back(chunk.weights.empty() ? 1.0 : chunk.weights[e]);
    }
  }
  std::vector<GraphLayer> layers(names.size());
  parallel_for(layers.size(), [&](std::size_t l) {
    EdgeChunk edges = std::move(parts[l]);
    layers[l] = {std::move(names[l]), compact(edges, labels.size())};
    layers[l].graph = build_graph(Labels::sequence(layers[l].nodes.size()),
                                  {edges.sources, edges.targets, edges.weights}, undirected);
  });
  return layers;
}

Graph with_layers_of(const Graph& graph, Graph changed) {
  if (parts_of(graph).empty()) return changed;
  LayerData data = *GraphData::layers_of(graph);
  if (changed.labels() == graph.labels()) return std::move(data).over(std::move(changed));
  const std::vector<NodeId> positions = match_labels(graph.labels(), changed.labels());
  EdgeChunk edges;
  std::vector<std::string> names;
  for (const GraphLayer& layer : parts_of(graph)) {
    add_edges(edges, layer, positions, names.size());
    names.push_back(layer.name);
  }
  data.layers = build_layers(changed.labels(), std::move(names), {&edges, 1});
  if (data.events) {
    std::erase_if(data.layers, [](const GraphLayer& slice) { return slice.nodes.empty(); });
    auto events = std::make_shared<std::vector<TimedEdge>>();
    for (const auto [i, j, time] : graph.events()) {
      if (std::max(positions[i], positions[j]) != kAbsent)
        events->push_back({positions[i], positions[j], time});
    }
    data.events = std::move(events);
  }
  return std::move(data).over(std::move(changed));
}

Graph with_each_layer(const Graph& graph, const std::function<Graph(const Graph&)>& change) {
  if (parts_of(graph).empty()) return change(graph);
  LayerData data = *GraphData::layers_of(graph);
  for (GraphLayer& layer : data.layers) layer.graph = change(layer.graph);
  return std::move(data).over(change(graph.summed()));
}

Graph with_nodes_of(const Graph& graph, std::span<const std::string> nodes) {
  std::vector<std::string> labels;
  std::set<std::string_view> met;
  for (const std::string& node : nodes) {
    if (!graph.labels().find(node) && met.insert(node).second) labels.push_back(node);
  }
  if (labels.empty()) return graph;
  labels.insert(labels.begin(), graph.nodes(), {});
  for (std::size_t i = 0; i < graph.nodes(); ++i) labels[i] = graph.labels()[i];
  Graph sum = assemble_rows(Labels(std::move(labels)), [&](std::size_t i, const auto& emit) {
                for_edges(graph, i, std::min(i + 1, graph.nodes()),
                          [&](NodeId, NodeId j, double weight) { emit(j, weight); });
              }).finish();
  return parts_of(graph).empty() ? sum : LayerData(*GraphData::layers_of(graph)).over(sum);
}

Graph stack_graphs(std::span<const std::string> names, std::span<const Graph> graphs,
                   std::size_t most) {
  if (names.empty() || names.size() != graphs.size() || names.size() > most ||
      std::set(names.begin(), names.end()).size() < names.size())
    throw InputError(fmt::format("give 1 to {} graphs, each with a name of its own", most));
  return entered(0, [&] {
    Labels labels = graphs[0].labels();
    if (!std::ranges::all_of(graphs, [&](const Graph& g) { return g.labels() == labels; })) {
      std::vector<std::string> all;
      for (const Graph& graph : graphs) {
        for (std::size_t i = 0; i < graph.nodes(); ++i) all.push_back(graph.labels()[i]);
      }
      labels = Labels::sorted(all);
    }
    std::vector<EdgeChunk> edges(1);
    for (std::size_t l = 0; l < graphs.size(); ++l) {
      const std::vector<NodeId> positions = match_labels(graphs[l].labels(), labels);
      for_edges(graphs[l], [&](NodeId i, NodeId j, double weight) {
        edges[0].add(positions[i], positions[j], weight);
      });
      edges[0].layers.resize(edges[0].sources.size(), std::uint32_t(l));
    }
    LayerData data{build_layers(labels, {names.begin(), names.end()}, edges)};
    return std::move(data).over(build_graph(labels, std::move(edges)));
  });
}

std::vector<double> weight_quantiles(const Graph& graph) {
  constexpr std::size_t kMostSorted = std::size_t{1} << 18;
  constexpr std::size_t kQuantiles = 4096;
  std::vector<double> of_slices;
  for (const GraphLayer& slice : graph.slices())
    of_slices.insert(of_slices.end(), slice.graph.weights().begin(), slice.graph.weights().end());
  const OwnEdges own(graph);
  const std::span<const double> held =
      of_slices.empty() ? own.weights : std::span<const double>(of_slices);
  const std::size_t count = of_slices.empty() ? graph.edges() : of_slices.size();
  std::vector<double> some;
  for (std::uint32_t n = 0; n < std::min(count, kMostSorted); ++n) {
    const std::size_t e = count <= kMostSorted ? n : kernels::hash_pair(0, n, 0) % count;
    if (e >= own.first && e - own.first < held.size()) some.push_back(held[e - own.first]);
  }
  if (graph.is_shard()) some = communicator_of(graph)->gather(some);
  std::ranges::sort(some);
  std::vector<double> quantiles(std::min(some.size(), kQuantiles));
  for (std::size_t n = 0; n < quantiles.size(); ++n)
    quantiles[n] = some[(2 * n + 1) * some.size() / (2 * quantiles.size())];
  return quantiles;
}

std::string some_names(std::span<const std::string> names) {
  constexpr std::size_t kShown = 5;
  std::string text;
  for (const std::string& name : names.first(std::min(kShown, names.size())))
    text += (text.empty() ? "" : ", ") + excerpt(name);
  return names.size() > kShown ? fmt::format("{} and {} more", text, names.size() - kShown) : text;
}

std::size_t place_of_layer(std::span<const std::string> names, const std::string& name,
                           std::string_view owner) {
  const auto found = std::ranges::find(names, name);
  if (found != names.end()) return found - names.begin();
  throw OptionError(
      names.empty()
          ? fmt::format("the {} has no layers; read the graph with --layer or --relation each",
                        owner)
          : fmt::format("the {} has no layer {}; its layers are {}", owner, excerpt(name),
                        some_names(names)));
}

}  // namespace host

Graph Graph::from_layers(std::span<const std::string> names, std::span<const Graph> graphs) {
  return host::stack_graphs(names, graphs, host::kMostLayers);
}

std::span<const GraphLayer> Graph::layers() const {
  if (!layers_ || layers_->events) return {};
  return layers_->layers;
}

std::span<const GraphLayer> Graph::slices() const {
  if (!layers_ || !layers_->events) return {};
  return layers_->layers;
}

std::span<const TimedEdge> Graph::events() const {
  if (!layers_ || !layers_->events) return {};
  return *layers_->events;
}

Graph Graph::summed() const { return host::LayerData().over(*this); }

Graph Graph::layer(const std::string& name) const {
  const std::span parts = host::parts_of(*this);
  const GraphLayer& own = parts[host::find_layer(parts, name, "graph")];
  return host::entered(0, [&] {
    std::vector<host::EdgeChunk> edges(1);
    host::for_edges(own, [&](NodeId i, NodeId j, double weight) { edges[0].add(i, j, weight); });
    return host::build_graph(labels(), std::move(edges));
  });
}

host::LayersOfEdges::LayersOfEdges(const Graph& whole)
    : whole_(whole),
      layers_(group_rows<std::uint32_t>(
          whole.edges(), whole.layers().size(), [&](std::size_t l, const auto& emit) {
            for_edges(whole.layers()[l], [&](NodeId i, NodeId j, double) {
              emit(place_of_edge(whole, i, j), std::uint32_t(l));
            });
          })) {}

std::span<const std::uint32_t> host::LayersOfEdges::of(NodeId i, NodeId j) const {
  const std::size_t e = place_of_edge(whole_, i, j);
  if (e == whole_.edges()) return {};
  return {layers_.items.data() + layers_.offsets[e], layers_.items.data() + layers_.offsets[e + 1]};
}

}  // namespace crep_gpu
