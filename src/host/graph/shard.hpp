// Graphs that are cut among the ranks of a communicator. All that takes a communicator here is
// collective.
#pragma once

#include <array>
#include <memory>
#include <vector>

#include "crep_gpu/cluster.hpp"
#include "host/graph/builder.hpp"
#include "host/graph/graph_data.hpp"

namespace crep_gpu::host {

/// Of each node, by Side.
using Degrees = std::array<std::vector<std::uint32_t>, 2>;

struct ShardData : kernels::Shard {
  /// In the whole graph.
  Degrees degrees;
  /// What it took to make the shards.
  Traffic traffic;
};

/// Null unless the graph is a shard.
inline const ShardData* shard_of(const Graph& graph) {
  return GraphData::head_of(graph).shard.get();
}
inline kernels::Communicator* communicator_of(const Graph& graph) {
  return shard_of(graph) != nullptr ? shard_of(graph)->communicator.get() : nullptr;
}

/// A communicator of one rank, which sends nothing.
kernels::Communicator& alone();

Degrees degrees_of(const Graph& graph);

/// The graph's edges, or about this rank's share of a shard's.
std::size_t edges_here(const Graph& graph);

/// The edges that leave this rank's nodes, and the place of the first among the whole graph's.
struct OwnEdges {
  explicit OwnEdges(const Graph& graph);

  std::span<const NodeId> targets;
  /// Empty if the graph is a shard, and all are 1.
  std::span<const double> weights;
  std::size_t first = 0;
};

/// The labels of all ranks, as `Labels::sorted` orders them. The chunks' positions in `own` become
/// positions in those.
Labels pool_labels(kernels::Communicator& communicator, const Labels& own,
                   std::span<EdgeChunk> chunks);

/// As `build_graph`, from the same labels and any share of the edges on each rank. Each edge goes
/// to the owners of its two ends.
Graph build_shard(std::shared_ptr<kernels::Communicator> communicator, Labels labels,
                  std::vector<EdgeChunk> chunks, bool undirected = false);

/// This rank's shard of a graph that every rank has whole.
Graph cut_shard(std::shared_ptr<kernels::Communicator> communicator, const Graph& whole);

/// The whole of a small graph, on every rank.
Graph gathered(const Graph& graph);

}  // namespace crep_gpu::host
