// A fitted model's values for one pair.
#pragma once

#include <cstddef>

#include "kernels/common/specs.hpp"

namespace crep_gpu::kernels {

/// rho = lambda0 / (lambda0 + eta A_ji)
CREP_HOST_DEVICE double community_share(double rate, double reciprocal) {
  return rate > 0.0 ? rate / (rate + reciprocal) : 0.0;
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
