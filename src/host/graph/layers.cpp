#include "host/graph/layers.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <set>

#include "crep_gpu/error.hpp"
#include "host/graph/graph_data.hpp"
#include "host/graph/shard.hpp"
#include "host/graph/sides.hpp"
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

/// One kind of part. Each has the `inner` layers.
std::vector<GraphLayer> build_kind(const Labels& labels, std::span<const std::string> names,
                                   std::vector<std::uint32_t> EdgeChunk::*kind,
                                   std::span<const std::string> inner,
                                   std::span<const EdgeChunk> chunks, bool undirected) {
  if (names.empty()) return {};
  const bool weighted =
      std::ranges::any_of(chunks, [](const EdgeChunk& c) { return !c.weights.empty(); });
  std::vector<EdgeChunk> parts(names.size());
  for (const EdgeChunk& chunk : chunks) {
    for (std::size_t e = 0; e < chunk.sources.size(); ++e) {
      if (!is_edge(chunk, e)) continue;
      EdgeChunk& part = parts[(chunk.*kind)[e]];
      part.add(chunk.sources[e], chunk.targets[e]);
      if (weighted) part.weights.push_back(chunk.weights.empty() ? 1.0 : chunk.weights[e]);
      if (!inner.empty()) part.layers.push_back(chunk.layers[e]);
    }
  }
  std::vector<GraphLayer> built(names.size());
  parallel_for(built.size(), [&](std::size_t l) {
    EdgeChunk edges = std::move(parts[l]);
    built[l] = {names[l], compact(edges, labels.size())};
    const Labels own = Labels::sequence(built[l].nodes.size());
    built[l].graph =
        build_parts(own, inner, {}, {&edges, 1}, undirected)
            .over(build_graph(own, {edges.sources, edges.targets, edges.weights}, undirected));
  });
  return built;
}

std::vector<std::string> names_of_layers(std::span<const GraphLayer> parts) {
  std::vector<std::string> names;
  for (const GraphLayer& part : parts) names.push_back(part.name);
  return names;
}

/// Whether it has layers beyond its signs.
bool has_kinds(const Graph& graph) {
  return !graph.layers().empty() &&
         !(are_signed(graph.layers()) && kind_of(graph.layers()[0].name).empty());
}

/// Calls `body(part, layer, slice)` for each of a graph's smallest parts.
template <class Body>
void for_numbered_parts(const Graph& graph, const Body& body) {
  for (std::size_t l = 0; graph.slices().empty() && l < graph.layers().size(); ++l)
    body(graph.layers()[l], l, 0);
  for (std::size_t t = 0; t < graph.slices().size(); ++t) {
    const GraphLayer& slice = graph.slices()[t];
    if (graph.layers().empty()) body(slice, 0, t);
    for (std::size_t l = 0; l < slice.graph.layers().size(); ++l) {
      GraphLayer part = slice.graph.layers()[l];
      for (NodeId& i : part.nodes) i = slice.nodes[i];
      body(part, l, t);
    }
  }
}

}  // namespace

Graph LayerData::over(Graph sum) && {
  sum.layers_ = layers.empty() && slices.empty()
                    ? nullptr
                    : std::make_shared<const LayerData>(std::move(*this));
  return sum;
}

std::vector<std::string> names_of_parts(const Graph& graph) {
  std::vector<std::string> names;
  if (has_kinds(graph)) names.emplace_back("layer");
  if (!graph.slices().empty()) names.emplace_back("time");
  return names;
}

void for_parts(
    const Graph& graph,
    const std::function<void(const GraphLayer&, std::span<const std::string>, int)>& body) {
  for_numbered_parts(graph, [&](const GraphLayer& part, std::size_t l, std::size_t t) {
    std::vector<std::string> names;
    const bool has_signs = are_signed(graph.layers());
    if (has_kinds(graph))
      names.push_back(has_signs ? kind_of(graph.layers()[l].name) : graph.layers()[l].name);
    if (!graph.slices().empty()) names.push_back(graph.slices()[t].name);
    body(part, names, has_signs ? sign_of(graph.layers()[l].name) : 1);
  });
}

LayerData build_parts(const Labels& labels, std::span<const std::string> layers,
                      std::span<const std::string> slices, std::span<const EdgeChunk> chunks,
                      bool undirected) {
  return {build_kind(labels, layers, &EdgeChunk::layers, {}, chunks, undirected),
          build_kind(labels, slices, &EdgeChunk::slices, layers, chunks, undirected)};
}

Graph with_layers_of(const Graph& graph, Graph changed) {
  if (!has_parts(graph)) return changed;
  if (changed.labels() == graph.labels())
    return LayerData(*GraphData::layers_of(graph)).over(std::move(changed));
  const std::vector<NodeId> positions = match_labels(graph.labels(), changed.labels());
  const Graph parts = rebuilt(graph, changed.labels(), [&](NodeId& i, NodeId& j, bool) {
    return std::max(i = positions[i], j = positions[j]) != kAbsent;
  });
  return has_parts(parts) ? LayerData(*GraphData::layers_of(parts)).over(std::move(changed))
                          : changed;
}

Graph rebuilt(const Graph& graph, const Labels& labels,
              const std::function<bool(NodeId&, NodeId&, bool)>& keep) {
  std::vector<EdgeChunk> chunks(1);
  EdgeChunk& edges = chunks[0];
  const auto add = [&](const Graph& part, std::span<const NodeId> nodes) {
    for_edges(part, [&](NodeId a, NodeId b, double weight) {
      NodeId i = nodes.empty() ? a : nodes[a], j = nodes.empty() ? b : nodes[b];
      if (keep(i, j, part.weight(b, a) > 0.0)) edges.add(i, j, weight);
    });
  };
  if (!has_parts(graph)) add(graph, {});
  for_numbered_parts(graph, [&](const GraphLayer& part, std::size_t l, std::size_t t) {
    add(part.graph, part.nodes);
    edges.layers.resize(edges.sources.size(), std::uint32_t(l));
    edges.slices.resize(edges.sources.size(), std::uint32_t(t));
  });
  LayerData data =
      build_parts(labels, names_of_layers(graph.layers()), names_of_layers(graph.slices()), chunks);
  std::erase_if(data.slices, [](const GraphLayer& slice) { return slice.nodes.empty(); });
  auto events = std::make_shared<std::vector<TimedEdge>>();
  for (auto [i, j, time] : graph.events()) {
    if (keep(i, j, false)) events->push_back({i, j, time});
  }
  data.events = std::move(events);
  return std::move(data).over(build_graph(labels, std::move(chunks)));
}

Graph with_each_layer(const Graph& graph, const std::function<Graph(const Graph&)>& change) {
  if (!has_parts(graph)) return change(graph);
  LayerData data = *GraphData::layers_of(graph);
  for (auto* const parts : {&data.layers, &data.slices}) {
    for (GraphLayer& part : *parts) part.graph = with_each_layer(part.graph, change);
  }
  return std::move(data).over(change(graph.summed()));
}

Graph with_nodes_of(const Graph& graph, std::span<const std::string> nodes,
                    std::span<const NodeSide> sides) {
  const Labels& own = graph.labels();
  const bool are_sided = own.is_two_mode() && !sides.empty();
  std::vector<std::string> labels;
  std::vector<NodeSide> all_sides(own.sides().begin(), own.sides().end());
  std::set<std::pair<std::string_view, NodeSide>> met;
  for (std::size_t n = 0; n < nodes.size(); ++n) {
    // Nothing else says on which side a node without an edge is.
    const NodeSide side = are_sided ? sides[n] : NodeSide::kSource;
    const std::optional<NodeId> found = own.find(nodes[n], side);
    if ((found && (!are_sided || own.sides()[*found] == side)) ||
        !met.emplace(nodes[n], side).second)
      continue;
    labels.push_back(nodes[n]);
    if (own.is_two_mode()) all_sides.push_back(side);
  }
  if (labels.empty()) return graph;
  labels.insert(labels.begin(), graph.nodes(), {});
  for (std::size_t i = 0; i < graph.nodes(); ++i) labels[i] = own[i];
  return relabelled(graph, Labels(std::move(labels), std::move(all_sides)));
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
      if (std::ranges::all_of(graphs, &Labels::is_two_mode, &Graph::labels)) {
        std::array<std::vector<std::string>, 2> by_side;
        for (std::size_t n = 0; const Graph& graph : graphs) {
          for (const NodeSide side : graph.labels().sides())
            by_side[std::size_t(side)].push_back(all[n++]);
        }
        labels = side_by_side(Labels::sorted(by_side[0]), Labels::sorted(by_side[1]));
      }
    }
    std::vector<EdgeChunk> edges(1);
    for (std::size_t l = 0; l < graphs.size(); ++l) {
      const std::vector<NodeId> positions = match_labels(graphs[l].labels(), labels);
      for_edges(graphs[l], [&](NodeId i, NodeId j, double weight) {
        edges[0].add(positions[i], positions[j], weight);
      });
      edges[0].layers.resize(edges[0].sources.size(), std::uint32_t(l));
    }
    LayerData data = build_parts(labels, names, {}, edges);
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
  return layers_ ? layers_->layers : std::span<const GraphLayer>();
}

std::span<const GraphLayer> Graph::slices() const {
  return layers_ ? layers_->slices : std::span<const GraphLayer>();
}

std::span<const TimedEdge> Graph::events() const {
  return layers_ && layers_->events ? *layers_->events : std::span<const TimedEdge>();
}

Graph Graph::summed() const { return host::LayerData().over(*this); }

Graph Graph::layer(const std::string& name) const {
  const bool of_layers = !layers().empty();
  const std::size_t own = host::find_layer(of_layers ? layers() : slices(), name, "graph");
  return host::entered(0, [&] {
    std::vector<host::EdgeChunk> edges(1);
    host::for_numbered_parts(*this, [&](const GraphLayer& part, std::size_t l, std::size_t t) {
      if ((of_layers ? l : t) != own) return;
      host::for_edges(part, [&](NodeId i, NodeId j, double weight) { edges[0].add(i, j, weight); });
      edges[0].slices.resize(edges[0].sources.size(), std::uint32_t(t));
    });
    host::LayerData log = host::build_parts(
        labels(), {}, host::names_of_layers(slices().first(of_layers ? slices().size() : 0)),
        edges);
    std::erase_if(log.slices, [](const GraphLayer& slice) { return slice.nodes.empty(); });
    return std::move(log).over(host::build_graph(labels(), std::move(edges)));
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
