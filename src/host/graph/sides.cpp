#include "host/graph/sides.hpp"

#include <fmt/format.h>

#include "crep_gpu/error.hpp"
#include "host/graph/graph_data.hpp"
#include "host/graph/layers.hpp"
#include "host/runtime/entry.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu::host {

std::vector<std::string> names_in(const Labels& labels) {
  std::vector<std::string> names(labels.size());
  for (std::size_t i = 0; i < names.size(); ++i) names[i] = labels[i];
  return names;
}

Labels side_by_side(const Labels& sources, const Labels& targets) {
  std::vector<std::string> names = names_in(sources);
  std::ranges::move(names_in(targets), std::back_inserter(names));
  std::vector<NodeSide> sides(sources.size());
  sides.resize(names.size(), NodeSide::kTarget);
  return Labels(std::move(names), std::move(sides));
}

std::array<std::vector<NodeId>, 2> nodes_by_side(const Labels& labels) {
  std::array<std::vector<NodeId>, 2> nodes;
  for (NodeId i = 0; i < labels.sides().size(); ++i)
    nodes[std::size_t(labels.sides()[i])].push_back(i);
  return nodes;
}

bool shares_labels(const Labels& labels) {
  for (NodeId i = 0; i < labels.sides().size(); ++i) {
    if (labels.find(labels[i], NodeSide::kSource) != i) return true;
  }
  return false;
}

Labels with_sides_in_names(const Labels& labels) {
  std::vector<std::string> names = names_in(labels);
  for (std::size_t i = 0; i < labels.sides().size(); ++i)
    names[i] = fmt::format("{} {}", to_string(labels.sides()[i]), names[i]);
  return Labels(std::move(names), {labels.sides().begin(), labels.sides().end()});
}

void require_across(const Graph& graph) {
  const Labels& labels = graph.labels();
  if (!labels.is_two_mode()) return;
  for_edges(graph, [&](NodeId i, NodeId j, double) {
    if (labels.sides()[i] == labels.sides()[j])
      throw InputError(
          fmt::format("an edge joins {} and {}, which are on one side; remove it, or read the "
                      "network with --one-mode",
                      excerpt(labels[i]), excerpt(labels[j])));
  });
}

Graph relabelled(const Graph& graph, Labels labels) {
  const Graph sum = assemble_rows(std::move(labels), [&](std::size_t i, const auto& emit) {
                      for_edges(graph, i, std::min(i + 1, graph.nodes()),
                                [&](NodeId, NodeId j, double weight) { emit(j, weight); });
                    }).finish();
  return has_parts(graph) ? LayerData(*GraphData::layers_of(graph)).over(sum) : sum;
}

Graph one_way(const Graph& graph) {
  const auto sides = graph.labels().sides();
  bool is_so = true;
  for (std::size_t i = 0; i < sides.size(); ++i)
    is_so =
        is_so && (sides[i] == NodeSide::kSource || graph.offsets()[i] == graph.offsets()[i + 1]);
  if (is_so) return graph;
  return entered(0, [&] {
    return rebuilt(graph, graph.labels(), [&](NodeId& i, NodeId& j, bool is_returned) {
      if (sides[i] == NodeSide::kSource) return true;
      std::swap(i, j);
      return !is_returned;
    });
  });
}

}  // namespace crep_gpu::host

crep_gpu::Graph crep_gpu::with_sides(const Graph& graph, std::vector<NodeSide> sides) {
  return host::entered(0, [&] {
    Graph sided = host::relabelled(graph, Labels(host::names_in(graph.labels()), sides));
    host::require_across(sided);
    return sided;
  });
}
