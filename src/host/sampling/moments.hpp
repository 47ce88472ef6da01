#pragma once

#include <optional>

#include "crep_gpu/model.hpp"

namespace crep_gpu::host {

/// What w is multiplied by for samples of this mean total weight; empty if the model expects no
/// edges. Throws OptionError if unweighted samples cannot have so many.
std::optional<double> scale_for_weight(const Model& model, double weight);

}  // namespace crep_gpu::host
