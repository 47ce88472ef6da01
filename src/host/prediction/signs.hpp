// One score for a tie of either sign, from those of the two layers.
#pragma once

#include "crep_gpu/predict.hpp"
#include "host/prediction/subjects.hpp"

namespace crep_gpu::host {

/// Whether a subject's pairs are scored with those of its friendly twin, and not by themselves.
bool is_left_to_twin(const Model& model, const Graph& graph, const Subject& subject,
                     const PredictOptions& options);

/// If both are signed, adds to each score that of the other sign, and sets the chance of its sign.
void add_signs(const Model& model, const Graph& graph, std::span<PairScore> scores,
               const PredictOptions& options);

}  // namespace crep_gpu::host
