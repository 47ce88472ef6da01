#pragma once

#include <cstddef>

#include "crep_gpu/export.hpp"
#include "crep_gpu/graph.hpp"

namespace crep_gpu {

struct GraphStatistics {
  std::size_t nodes = 0;
  std::size_t edges = 0;
  double total_weight = 0.0;
  std::size_t self_loops_dropped = 0;
  /// r: the share of edges whose reverse edge exists.
  double reciprocity = 0.0;
  /// r_w = sum A_ij A_ji / sum A_ij. It can pass 1 on a weighted graph.
  double weighted_reciprocity = 0.0;
  /// There are edges, and A_ij = A_ji throughout.
  bool symmetric = false;
  std::size_t isolated_nodes = 0;
  std::size_t max_out_degree = 0;
  std::size_t max_in_degree = 0;
};

/// `threads` = 0 uses every core.
CREP_GPU_API GraphStatistics statistics(const Graph& graph, int threads = 0);

}  // namespace crep_gpu
