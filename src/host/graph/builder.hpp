// From loose edges to a Graph.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "crep_gpu/graph.hpp"

namespace crep_gpu::host {

/// Some edges in no order. Empty `weights` mean 1 each.
struct EdgeChunk {
  std::vector<NodeId> sources;
  std::vector<NodeId> targets;
  std::vector<double> weights;

  void add(NodeId source, NodeId target) {
    sources.push_back(source);
    targets.push_back(target);
  }
  void add(NodeId source, NodeId target, double weight) {
    add(source, target);
    weights.push_back(weight);
  }
};

struct EdgeSpan {
  std::span<const NodeId> sources;
  std::span<const NodeId> targets;
  std::span<const double> weights;
};

/// The ends must be positions in `labels`, and the weights finite and not negative.
Graph build_graph(Labels labels, const EdgeSpan& edges);
/// As above. Frees the chunks as early as it can. `undirected` adds each edge both ways.
Graph build_graph(Labels labels, std::vector<EdgeChunk> chunks, bool undirected = false);

}  // namespace crep_gpu::host
