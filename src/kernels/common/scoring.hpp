// A fitted model's values for one pair.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "kernels/common/specs.hpp"

namespace crep_gpu::kernels {

struct Span {
  std::uint32_t first;
  std::uint32_t last;
};

/// Where each row of the square `w` is not zero. A diagonal or block-diagonal w is mostly zeros,
/// which projections then skip.
inline std::vector<Span> nonzero_spans(std::span<const double> w, std::size_t size) {
  std::vector<Span> spans(size, {0, std::uint32_t(size)});
  for (std::size_t k = 0; k < size; ++k) {
    const double* const line = &w[k * size];
    auto& [first, last] = spans[k];
    while (first < last && line[first] == 0.0) ++first;
    while (first < last && line[last - 1] == 0.0) --last;
  }
  return spans;
}

/// phi_kq = u_ik w_kq v_jq / lambda0, for `block` = k K + q, or k if assortative.
CREP_HOST_DEVICE double block_share(const double* u_i, const double* w, const double* v_j,
                                    std::size_t communities, bool assortative, std::size_t block,
                                    double rate) {
  const std::size_t k = assortative ? block : block / communities;
  const std::size_t q = assortative ? block : block % communities;
  return rate > 0.0 ? u_i[k] * w[k * communities + q] * v_j[q] / rate : 0.0;
}

}  // namespace crep_gpu::kernels
