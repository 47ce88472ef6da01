#pragma once

#include <cstdint>

#include "kernels/common/random.hpp"

namespace crep_gpu::host {

/// A Philox stream, dressed for the standard library's distributions.
struct Engine : kernels::Random {
  using Random::Random;
  using result_type = std::uint64_t;
  static constexpr result_type min() { return 0; }
  static constexpr result_type max() { return UINT64_MAX; }
  result_type operator()() { return bits(); }
};

/// Throws MemoryError, before any work, if a sample of this weight cannot be held.
void require_room_for_sample(double weight, std::size_t nodes);

}  // namespace crep_gpu::host
