// Scores a model on the entries of one fold, without holding them all.
#pragma once

#include <cstddef>

#include "crep_gpu/cross_validation.hpp"
#include "crep_gpu/model.hpp"
#include "host/jobs/packet.hpp"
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

/// A job's result. A change here is a new checkpoint format version.
template <bool kReading>
void transfer(Archive<kReading>& archive, FoldScore& s) {
  archive(s.auc, s.conditional_auc, s.auc_error, s.conditional_auc_error, s.held_out_likelihood,
          s.held_out_edges, s.log_pseudo_likelihood, s.eta, s.iterations);
}

}  // namespace crep_gpu::host
