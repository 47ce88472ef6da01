// Small arithmetic that host code and device code share.
#pragma once

#include <cstddef>

#ifdef __CUDACC__
#define CREP_HOST_DEVICE __host__ __device__ inline
/// Marks a lambda that either device may run. It has no host side here: nvcc keeps that in a
/// pointer for each source file, which is null if the linker picks another file's copy of its user.
#define CREP_PORTABLE __device__
/// Marks a template that runs wherever its argument does.
#define CREP_HOST_OR_DEVICE _Pragma("nv_exec_check_disable")
#else
#define CREP_HOST_DEVICE inline
#define CREP_PORTABLE
#define CREP_HOST_OR_DEVICE
#endif

namespace crep_gpu {

CREP_HOST_DEVICE constexpr std::size_t divide_up(std::size_t count, std::size_t size) {
  return (count + size - 1) / size;
}

/// The first index below `count` at which `is_before` is false.
template <class Test>
CREP_HOST_DEVICE std::size_t bisect(std::size_t count, const Test& is_before) {
  std::size_t low = 0;
  while (count > 0) {
    const std::size_t half = count / 2;
    const bool before = is_before(low + half);
    low += before ? half + 1 : 0;
    count = before ? count - half - 1 : half;
  }
  return low;
}

}  // namespace crep_gpu
