#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "crep_gpu/export.hpp"
#include "crep_gpu/graph.hpp"
#include "crep_gpu/model.hpp"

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

/// Entry d is the number of nodes with d out-edges, or with d in-edges.
CREP_GPU_API std::vector<std::size_t> degree_distribution(const Graph& graph, Direction direction);

/// The mean local clustering coefficient, ignoring direction and weight. A node with fewer than two
/// neighbours counts as 0.
CREP_GPU_API double clustering_coefficient(const Graph& graph, int threads = 0);

/// SpringRank scores (De Bacco, Larremore and Moore, 2018): an edge pulls its source to one above
/// its target. Each weak component is placed so that its mean score, weighted by strength, is 0.
CREP_GPU_API std::vector<double> spring_rank(const Graph& graph);

/// The Gini index of scores that have no origin of their own: the lowest is taken as 0.
CREP_GPU_API double gini_index(std::span<const double> scores);

/// Whether it has edges and each is returned, in its own layer or slice if it has those.
CREP_GPU_API bool is_undirected(const Graph& graph);

}  // namespace crep_gpu
