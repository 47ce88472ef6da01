// Scores a model on entries that its fit did not see.
#pragma once

#include "crep_gpu/cross_validation.hpp"
#include "crep_gpu/model.hpp"
#include "host/jobs/packet.hpp"
#include "kernels/backend.hpp"

namespace crep_gpu::host {

/// The graph has the model's nodes, in its order.
kernels::HeldOutScore score_held_out(kernels::Backend& backend, const Model& model,
                                     const Graph& graph, const kernels::HeldOut& held_out);

/// Throws OptionError unless these are usable.
void check_ranking(int hits, std::size_t non_edge_samples);

/// A job's result. New fields go last, as `later` ones.
template <bool kReading>
void transfer(Archive<kReading>& archive, FoldScore& s) {
  archive(s.auc, s.conditional_auc, s.auc_error, s.conditional_auc_error, s.held_out_likelihood,
          s.held_out_edges, s.log_pseudo_likelihood, s.eta, s.iterations);
  archive.later(s.average_precision, s.hits, s.expected_edges, s.communities);
}

}  // namespace crep_gpu::host
