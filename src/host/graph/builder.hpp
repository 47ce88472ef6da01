// From loose edges to a Graph.
#pragma once

#include <cstddef>
#include <span>
#include <utility>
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

/// Throws InputError unless a caller's arrays are edges among so many nodes.
void check_edges(std::size_t nodes, const EdgeSpan& edges);

/// The ids in ascending order, and the edges' ends as positions among them. It checks the weights.
std::pair<Labels, EdgeChunk> edges_by_id(std::span<const std::int64_t> sources,
                                         std::span<const std::int64_t> targets,
                                         std::span<const double> weights);

/// The ends must be positions in `labels`, and the weights finite and not negative. `undirected`
/// adds each edge both ways.
Graph build_graph(Labels labels, const EdgeSpan& edges, bool undirected = false);
/// As above. Frees the chunks as early as it can.
Graph build_graph(Labels labels, std::vector<EdgeChunk> chunks, bool undirected = false);
/// The same, before it is finished.
GraphData build_rows(Labels labels, std::vector<EdgeChunk> chunks, bool undirected);

}  // namespace crep_gpu::host
