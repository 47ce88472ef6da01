// Graphs of known shapes, which are unlike the model's own.
#pragma once

#include <functional>
#include <vector>

#include "crep_gpu/crep_gpu.hpp"

namespace crep_gpu::test {

/// Edges by id, for a graph that is put together from parts.
struct EdgeList {
  EdgeList() = default;
  /// The graph's positions become ids.
  explicit EdgeList(const Graph& graph);

  void add(std::int64_t source, std::int64_t target, double weight = 1.0);
  /// One edge for each pair of the ids from `first` on.
  void add_clique(std::int64_t first, std::int64_t size);
  Graph graph() const { return Graph::from_ids(sources, targets, weights); }

  std::vector<std::int64_t> sources, targets;
  std::vector<double> weights;
};

/// The edges that `keep` likes, by id, each with the weight that it returns.
Graph reweighted(const Graph& graph, const std::function<double(NodeId, NodeId, double)>& keep);

/// Each is complete, both ways, and none touches another. Node i is in clique `i % count`.
Graph cliques(NodeId count, NodeId size, std::size_t isolated = 0);

/// Each clique has one edge to the next. Node i is in clique `i / size`.
Graph ring_of_cliques(std::int64_t count, std::int64_t size);

/// Node i is in group `i % 4`. The first nodes are so active that most pairs of them have both
/// edges by chance. Each approach is answered with the chance `eta`.
EdgeList groups_with_hubs(std::int64_t nodes, double eta, std::uint64_t seed);

}  // namespace crep_gpu::test
