#include "host/io/graphs/named_graph.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/graph/sides.hpp"
#include "host/io/graphs/two_modes.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu::host {

NodeId NamedGraph::position(const char* where, std::string_view id) {
  const NodeId node = ids_.intern(id) - LabelTable::kNamed;
  if (node == nodes_.size()) nodes_.push_back({where});
  return node;
}

void NamedGraph::add_node(const char* where, std::string_view id, std::string label) {
  Node& node = nodes_[position(where, id)];
  if (node.declared)
    document_.fail(where, fmt::format("the node id {} is declared twice; give each node its own",
                                      excerpt(id)));
  node = {where, true, std::move(label)};
}

void NamedGraph::mention(const char* where, std::string_view id, std::string label) {
  Node& node = nodes_[position(where, id)];
  node.declared = true;
  if (!label.empty()) node.label = std::move(label);
}

std::size_t NamedGraph::add_edge(const char* where, std::string_view source,
                                 std::string_view target, bool both_ways, double weight) {
  const NodeId i = position(where, source);
  edges_.add(i, position(where, target), weight);
  both_ways_.push_back(both_ways);
  return edges() - 1;
}

NamedGraph::Attribute& NamedGraph::attribute(std::string_view name) {
  if (const auto found = attributes_.find(name); found != attributes_.end()) return found->second;
  const std::string key(name);
  return attributes_[key] = {may_be_weight(key, options_)};
}

void NamedGraph::set_attribute(const char* where, std::size_t edge, std::string_view name,
                               std::string_view value) {
  Attribute& own = attribute(name);
  if (!part_.empty() && name == part_ && !trim(value).empty()) {
    edges_.layers.resize(edges(), kNoKind);
    (edge == kEveryEdge ? usual_kind_ : edges_.layers[edge]) = kinds_.token(trim(value));
  }
  if (!own.kept || own.fault) return;
  const auto number = parse_number(trim(value));
  if (!number || document_.weight_fault(number) != nullptr) {
    own.fault.emplace(where, trim(value));
  } else if (edge == kEveryEdge) {
    own.fallback = *number;
  } else {
    own.values.emplace_back(edge, *number);
  }
}

void NamedGraph::layer_by_attribute() {
  edges_.layers.resize(edges(), kNoKind);
  std::ranges::replace(edges_.layers, kNoKind, usual_kind_);
  if (const auto missing = std::ranges::count(edges_.layers, kNoKind); missing > 0)
    document_.fail(
        fmt::format("{} of its {} edges lack the attribute {}; give --{} one that they all have",
                    missing, edges(), excerpt(part_), options_.time.empty() ? "layer" : "time"));
  layers_ = resolve_layers({&edges_, 1}, {&kinds_, 1});
}

EdgeTimes NamedGraph::times_of_layers(DateOrder order) const {
  EdgeTimes times{{{}}, TimeReader(order, options_.time_format, options_.timezone)};
  std::vector<double> values;
  for (const std::string& name : layers_) {
    const std::optional<double> time = times.reader.read(name);
    if (!time)
      document_.fail(fmt::format("the time {} {}", excerpt(name), times.reader.fault(name)));
    values.push_back(time.value_or(0.0));
  }
  if (const auto other = settle_dates(document_, times.reader)) return times_of_layers(*other);
  for (const std::uint32_t place : edges_.layers) times.values[0].push_back(values[place]);
  return times;
}

void NamedGraph::use_attributes() {
  if (!part_.empty()) layer_by_attribute();
  std::vector<std::string> names;
  for (const auto& entry : attributes_) {
    if (entry.first != part_) names.push_back(entry.first);
    if (entry.first == "layer" && options_.layer.empty())
      add_note("the edges of all layers were added up, and --layer layer keeps them apart");
  }
  if (ignores_weights(options_)) return;
  const std::string name = choose_attribute(document_, names, options_);
  if (name.empty()) {
    return add_note("each edge counts as 1" +
                    (names.empty() ? "" : "; --weight can name one of " + some_of(names)));
  }
  const Attribute& chosen = attribute(name);
  if (chosen.fault) read_weight(document_, chosen.fault->first, chosen.fault->second);
  std::ranges::fill(edges_.weights, chosen.fallback);
  for (const auto& [edge, value] : chosen.values) edges_.weights[edge] = value;
  add_note(fmt::format("the weight is the attribute {}", excerpt(name)));
}

ParsedGraph NamedGraph::finish() && {
  LabelTable distinct;
  std::size_t labelled = 0;
  for (std::size_t n = 0; n < nodes_.size(); ++n) {
    const Node& node = nodes_[n];
    if (!node.declared) {
      document_.fail(node.first_seen, fmt::format("an edge refers to the node {}, which is not "
                                                  "declared; declare it, or remove the edge",
                                                  excerpt(ids_.name(n))));
    }
    if (node.label.empty()) continue;
    distinct.intern(node.label);
    ++labelled;
  }
  const bool use_labels = distinct.names() == nodes_.size();
  if (!use_labels && labelled > 0)
    notes_.emplace_back("nodes go by their ids, as some labels are missing or repeat");
  std::vector<std::string> names;
  for (std::size_t n = 0; n < nodes_.size(); ++n)
    names.emplace_back((use_labels ? distinct : ids_).name(n));

  const auto mirrored = std::size_t(std::ranges::count(both_ways_, true));
  if (mirrored > 0 && mirrored < edges())
    add_note(fmt::format("{} edges are declared undirected, and were read both ways", mirrored));
  ParsedGraph graph{checked_labels(document_, std::move(names)),
                    {},
                    mirrored > 0 && mirrored == edges(),
                    std::move(notes_),
                    true};
  // The sides show only before the edges run both ways.
  std::vector<NodeSide> sides(std::min(sources, nodes_.size()));
  if (sources > 0) sides.resize(nodes_.size(), NodeSide::kTarget);
  if (sources == 0 && mirrored > 0)
    sides = evident_sides({&edges_, 1}, nodes_.size(), options_.bipartite == true);
  if (!sides.empty()) graph.labels = Labels(names_in(graph.labels), std::move(sides));
  // With --undirected, every edge is mirrored later.
  if (mirrored > 0 && !options_.undirected) {
    const EdgeChunk once = std::exchange(edges_, {});
    for (std::size_t e = 0; e < both_ways_.size(); ++e) {
      edges_.add(once.sources[e], once.targets[e], once.weights[e]);
      if (both_ways_[e] && once.sources[e] != once.targets[e])
        edges_.add(once.targets[e], once.sources[e], once.weights[e]);
      if (!once.layers.empty()) edges_.layers.resize(edges_.sources.size(), once.layers[e]);
    }
  }
  if (!options_.time.empty()) graph.times = times_of_layers(options_.dates);
  graph.layers = std::move(layers_);
  graph.chunks.push_back(std::move(edges_));
  return graph;
}

}  // namespace crep_gpu::host
