// What the drawing and the page need to know of each node.
#pragma once

#include <cstddef>
#include <vector>

#include "crep_gpu/report.hpp"

namespace crep_gpu::host {

struct Members {
  Members(const Model& model, const Graph& data);

  /// About `budget` nodes of the first `groups` communities: from each by its size, and at least
  /// one. Half are its best connected, and the others are spread over the rest.
  std::vector<NodeId> pick(std::size_t budget, std::size_t groups) const;
  std::size_t degree(NodeId node) const { return sent[node] + received[node]; }

  /// On the model's nodes.
  Graph graph;
  std::vector<std::string> names;
  std::vector<int> community;
  /// The mean of sending and receiving.
  SparseMatrix shares;
  std::vector<std::size_t> sent, received;
  /// The members of each community that has any, from the largest and the best connected down.
  std::vector<std::vector<NodeId>> ranked;
};

Drawing lay_out(const Members& members, const DrawingOptions& options);

}  // namespace crep_gpu::host
