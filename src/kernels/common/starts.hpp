// How one node's first memberships and first embedding are drawn.
#pragma once

#include <cstddef>
#include <cstdint>

#include "kernels/common/random.hpp"
#include "kernels/common/specs.hpp"

namespace crep_gpu::kernels {

/// The noise beside a spectral start's favoured community, summed over all communities, is about
/// this large. It lets nodes change their minds.
inline constexpr double kSpectralNoise = 0.5;

CREP_HOST_DEVICE void seed_embedding_row(std::uint64_t seed, std::size_t node, int dimensions,
                                         float* row) {
  Random random(seed, Purpose::kEmbedding, node);
  for (int d = 0; d < dimensions; ++d) row[d] = float(random.uniform() - 0.5);
}

/// The unit centroid at the smallest angle to `row`.
CREP_HOST_DEVICE int nearest_centroid(const float* row, int dimensions, const double* centroids,
                                      int count) {
  int best = 0;
  double best_dot = 0.0;
  for (int k = 0; k < count; ++k) {
    double dot = 0.0;
    for (int d = 0; d < dimensions; ++d) dot += row[d] * centroids[k * dimensions + d];
    if (k == 0 || dot > best_dot) {
      best = k;
      best_dot = dot;
    }
  }
  return best;
}

/// Fills one slot of a row, whose elements are `step` apart. `favourite` is a community, or -1 for
/// pure noise.
template <class T>
CREP_HOST_DEVICE void seed_membership_row(const BatchSpec& spec, std::uint64_t seed,
                                          std::uint32_t restart, std::size_t node, Side side,
                                          bool has_edges, int favourite, T* row, int step) {
  Random random(seed, Purpose::kMemberships, 2 * node + (spec.tied ? kOut : side), restart);
  const double noise = favourite < 0 ? 1.0 : 2.0 * kSpectralNoise / spec.communities;
  double sum = 0.0;
  for (int k = 0; k < spec.communities; ++k) {
    const double value = noise * random.uniform() + (k == favourite ? 1.0 : 0.0);
    row[k * step] = T(value);
    sum += value;
  }
  double scale = spec.rule == RowRule::kSimplex ? 1.0 / sum : 1.0;
  if (!has_edges && spec.prior == 0.0) scale = 0.0;
  for (int k = 0; k < spec.communities; ++k) row[k * step] *= T(scale);
}

}  // namespace crep_gpu::kernels
