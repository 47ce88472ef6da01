// Checked launches, and loops over the grid.
#pragma once

#include <algorithm>
#include <cstddef>

#include <tuple>
#include "kernels/common/specs.hpp"
#include "kernels/cuda/context.hpp"
#include "kernels/cuda/tuning.hpp"

namespace crep_gpu::kernels::cuda {

inline constexpr unsigned kFullWarp = 0xffffffffU;

struct Shape {
  dim3 blocks;
  unsigned threads;
};

/// A thread for each item, up to a limit; `for_items` covers the rest.
inline Shape shape_for(std::size_t items) {
  return {unsigned(std::min(divide_up(items, kBlockThreads), kMaxBlocks)), kBlockThreads};
}

/// An empty grid, which CUDA would refuse, is no work.
template <class... Parameters, class... Arguments>
void launch(const Context& context, void (*kernel)(Parameters...), Shape shape,
            const Arguments&... arguments) {
  if (shape.blocks.x == 0) return;
  context.launch([kernel, shape, values = std::tuple<Parameters...>(arguments...)](
                     const Context::Queue& queue) mutable {
    auto pointers = std::apply(
        [](auto&... value) { return std::array<void*, sizeof...(value)>{&value...}; }, values);
    queue({reinterpret_cast<void*>(kernel), shape.blocks, shape.threads, 0, pointers.data(),
           nullptr});
  });
}

template <class Body>
__device__ void for_items(std::size_t count, const Body& body) {
  const std::size_t step = std::size_t{gridDim.x} * blockDim.x;
#pragma unroll 1
  for (std::size_t i = std::size_t{blockIdx.x} * blockDim.x + threadIdx.x; i < count; i += step)
    body(i);
}

}  // namespace crep_gpu::kernels::cuda
