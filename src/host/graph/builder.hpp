// From loose edges to a Graph.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "crep_gpu/graph.hpp"
#include "kernels/backend.hpp"

namespace crep_gpu::host {

using kernels::EdgeChunk;

struct EdgeSpan {
  std::span<const NodeId> sources;
  std::span<const NodeId> targets;
  std::span<const double> weights;
};

/// The ends must be positions in `labels`, and the weights finite and not negative. `undirected`
/// adds each edge both ways.
Graph build_graph(Labels labels, const EdgeSpan& edges, bool undirected = false);
/// As above. Frees the chunks as early as it can.
Graph build_graph(Labels labels, std::vector<EdgeChunk> chunks, bool undirected = false);

}  // namespace crep_gpu::host
