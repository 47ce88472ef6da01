// Scores a model on the entries of one fold, without holding them all.
#pragma once

#include <cstddef>

#include "crep_gpu/cross_validation.hpp"
#include "crep_gpu/model.hpp"
#include "kernels/backend.hpp"

namespace crep_gpu::host {

struct HeldOut {
  const Graph& graph;
  Folds folds;
  int fold;
  /// 0 visits every non-edge.
  std::size_t non_edge_samples;
};

/// The model has the graph's nodes, in its order. Throws InputError if the fold has no edge, or no
/// non-edge, as the AUC is then undefined.
FoldScore score_held_out(kernels::Backend& backend, const Model& model, const HeldOut& held_out);

}  // namespace crep_gpu::host
