// From groups to a sparse CRep model.
#pragma once

#include "host/blocks/layer_weights.hpp"
#include "host/communities/problem.hpp"

namespace crep_gpu::host {

struct SparseResult {
  Model model;
  /// Under `presence`, and without their names.
  std::vector<Community> communities{};
};

/// The tied model in which each node's main community is its group. It finds the further
/// communities of each node, up to `most` in all, and fits w and eta by EM. The graph is as the law
/// sees it.
/// If the search saw only a part of the edges, w and eta are fitted to the `whole`.
SparseResult fit_sparse(Problem& problem, const Graph& graph, const Partition& partition, int most,
                        const PlacedPairs* whole = nullptr);

/// Fits each layer's w and eta, with the memberships of a model of their sum.
std::vector<ModelLayer> fit_layers(const PlacedLayers& layers, const Model& model,
                                   Monitor& monitor);

}  // namespace crep_gpu::host
