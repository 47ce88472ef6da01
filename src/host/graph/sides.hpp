// Two-mode graphs.
#pragma once

#include <array>

#include "crep_gpu/graph.hpp"

namespace crep_gpu::host {

std::vector<std::string> names_in(const Labels& labels);

/// The sources, and then the targets.
Labels side_by_side(const Labels& sources, const Labels& targets);

/// The sources and the targets. Both are empty if there is one mode.
std::array<std::vector<NodeId>, 2> nodes_by_side(const Labels& labels);

/// Whether some source and some target have the same label.
bool shares_labels(const Labels& labels);

/// Such as `source 50` and `target 50`.
Labels with_sides_in_names(const Labels& labels);

/// Throws InputError if an edge joins two nodes of one side.
void require_across(const Graph& graph);

/// The graph with these labels for the same nodes.
Graph relabelled(const Graph& graph, Labels labels);

/// A two-mode graph as the models take it, with each tie from its source to its target. Any other
/// graph stays as it is.
Graph one_way(const Graph& graph);

/// Whether a model on these nodes can have this edge.
inline bool may_join(const Labels& labels, NodeId source, NodeId target) {
  const auto sides = labels.sides();
  return sides.empty() || sides[source] < sides[target];
}

}  // namespace crep_gpu::host
