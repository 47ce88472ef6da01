#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "crep_gpu/export.hpp"
#include "crep_gpu/graph.hpp"
#include "crep_gpu/matrix.hpp"
#include "crep_gpu/model.hpp"

namespace crep_gpu {

struct ResponsibilityOptions {
  /// Also return phi, which takes K^2 numbers an edge (K if the model is assortative).
  bool phi = false;
  std::string device = "auto";
  int threads = 0;
};

/// The part of an edge's community rate that runs from one community to another.
struct BlockShare {
  std::size_t edge = 0;
  std::uint32_t from = 0, to = 0;
  double share = 0.0;
};

/// The E-step of each edge, in the graph's order. Both are zero where the model's rate is zero.
struct Responsibilities {
  /// The share of the edge's rate that communities explain; reciprocity explains the rest.
  std::vector<double> rho{};
  /// How that share splits over pairs of communities: column `k * K + q`, or `k` if assortative.
  Matrix phi{};
  /// For a sparse model, in place of that: its entries that are not zero, edge after edge.
  std::vector<BlockShare> sparse_phi{};
};

/// Every node of the graph must be in the model.
CREP_GPU_API Responsibilities responsibilities(const Model& model, const Graph& graph,
                                               const ResponsibilityOptions& options = {});

}  // namespace crep_gpu
