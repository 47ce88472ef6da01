#pragma once

#include <optional>

#include "crep_gpu/model.hpp"

namespace crep_gpu::host {

/// What a model's samples have on average, to about a percent. A law of counts needs eta below 1.
struct Outline {
  double edges = 0.0, weight = 0.0, reciprocity = 0.0;
  /// The edges that are not returned and have a weight above 1.
  double repeated_one_way = 0.0;
};

Outline outline_of(const Model& model);

/// Of the weights that a `presence` model's edges draw, or else 1.
double mean_weight(const Model& model);

/// What w is multiplied by for samples of this mean total weight; empty if the model expects no
/// edges. Throws OptionError if unweighted samples cannot have so many.
std::optional<double> scale_for_weight(const Model& model, double weight);

}  // namespace crep_gpu::host
