// A graph, as it is handed to a back end.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace crep_gpu::kernels {

/// Compressed rows, each sorted by target, without repeats or self-loops.
struct CsrView {
  std::span<const std::uint64_t> offsets;
  std::span<const std::uint32_t> targets;
  std::span<const double> weights;
  /// The back end works on `weights * weight_scale`, whose sum is `scaled_total`.
  double weight_scale = 1.0;
  double scaled_total = 0.0;
  /// Every weight is a whole number up to 255, so a back end may store it in a byte.
  bool byte_weights = false;

  std::size_t nodes() const { return offsets.size() - 1; }
  std::size_t edges() const { return targets.size(); }
};

}  // namespace crep_gpu::kernels
