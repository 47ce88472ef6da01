// The rules of grouping that both devices share.
#pragma once

#include <cmath>

#include "kernels/common/specs.hpp"

namespace crep_gpu::kernels {

/// A group whose log-odds are this far below the best is as good as ruled out.
inline constexpr float kNegligible = 10.0F;

/// What a pair of weight x, the larger of its two, counts for before the mean is made 1. `typical`
/// is the geometric mean of those, and no pair weighs more than four such.
CREP_HOST_DEVICE float damped(float x, float typical) {
  return std::fmin(std::fmax(std::log2(1.0F + x / typical), 1.0F / 64), 4.0F);
}

}  // namespace crep_gpu::kernels
