#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>

#include "crep_gpu/export.hpp"
#include "crep_gpu/fit.hpp"
#include "crep_gpu/graph.hpp"
#include "crep_gpu/model.hpp"

namespace crep_gpu {

struct SampleOptions {
  /// One seed gives the same graph on any device and any number of threads.
  std::uint64_t seed = kDefaultSeed;
  /// Rescale the model so that the total weight is this on average.
  std::optional<double> expected_weight{};
  /// Give every edge that is drawn the weight 1, as a binary model without `weights` does anyway.
  bool binary = false;
  std::string device = "auto";
  int threads = 0;
};

/// Draws a network, with the model's labels, in time linear in its weight. Needs eta below 1. A
/// model with layers gives a graph with those, each drawn on its own, and one with a timeline
/// gives a log.
CREP_GPU_API Graph sample(const Model& model, const SampleOptions& options = {});

// For `presence` these have no closed form. Above 1,024 nodes they are estimated from a million
// pairs, to about one part in a thousand, and the same in every call.

/// The mean total weight of the model's samples, before `binary` takes each as 1.
CREP_GPU_API double expected_weight(const Model& model);

/// The mean r_w of the model's samples: the paper's closed form. For `presence` it is the mean r.
CREP_GPU_API double expected_weighted_reciprocity(const Model& model);

/// The share of the expected weight that communities explain, not reciprocity: 1 - eta,
/// unless the likelihood is `presence`.
CREP_GPU_API double cr_ratio(const Model& model);

}  // namespace crep_gpu
