// An approximate Cholesky factor of a graph's Laplacian, after Kyng and Sachdeva (2016).
//
// Nodes are eliminated from the lowest degree up. The clique that each would leave among its
// neighbours is replaced by a random tree, so the edges never grow. On chains and trees it is
// exact.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "crep_gpu/graph.hpp"

namespace crep_gpu::host {

class Elimination {
 public:
  /// Edges count in both directions, with their weights over `unit`.
  Elimination(const Graph& graph, double unit);

  /// Replaces b by about the x of L x = b.
  void solve(std::span<double> values) const;
  /// Shifts each component so that its mean under these weights is 0.
  void centre(std::span<double> values, std::span<const double> weights) const;

  /// A node of each component. The factor ties each to zero with the strength 1, as the Laplacian
  /// alone is singular.
  const std::vector<NodeId>& roots() const { return roots_; }

 private:
  struct Tie {
    NodeId node;
    double weight;
  };
  struct Pivot {
    NodeId node;
    /// 0 for the last node of a component.
    double strength;
    /// Its range of `shares_`.
    std::size_t begin, end;
  };

  std::vector<Pivot> pivots_;
  std::vector<NodeId> roots_;
  std::vector<Tie> shares_;
};

}  // namespace crep_gpu::host
