// How a block shares out uneven work among its threads.
#pragma once

#include "kernels/cuda/launch.cuh"
#include "kernels/portable/pieces.hpp"

namespace crep_gpu::kernels::cuda {

/// The sum of the values of the threads before this one. All of the block's threads call it, and
/// the first kThreads count.
template <unsigned kThreads>
__device__ std::uint32_t scan_block(std::uint32_t value, std::uint32_t& total) {
  __shared__ std::uint32_t of_warps[kThreads / 32];
  std::uint32_t sum = value;
  if (threadIdx.x < kThreads) {
#pragma unroll
    for (unsigned distance = 1; distance < 32; distance *= 2) {
      const std::uint32_t before = __shfl_up_sync(kFullWarp, sum, distance);
      sum += threadIdx.x % 32 >= distance ? before : 0;
    }
    if (threadIdx.x % 32 == 31) of_warps[threadIdx.x / 32] = sum;
  }
  __syncthreads();
  total = 0;
#pragma unroll
  for (unsigned warp = 0; warp < kThreads / 32; ++warp) {
    sum += warp < threadIdx.x / 32 ? of_warps[warp] : 0;
    total += of_warps[warp];
  }
  return sum - value;
}

/// The last of kCount rising `starts` that is not above `place`.
template <unsigned kCount>
__device__ unsigned holder_of(const std::uint32_t* starts, std::uint32_t place) {
  unsigned n = 0;
#pragma unroll
  for (unsigned step = kCount / 2; step > 0; step /= 2) n += starts[n + step] <= place ? step : 0;
  return n;
}

/// A block takes so many of the cuts of long rows.
inline constexpr unsigned kCutsInBlock = 2;

/// A block takes `rows_in_block` slots of the list, or some cuts. It lays the pieces of their rows
/// end to end, and deals those to its threads, so that empty slots and short rows leave none idle.
template <class List, class Body>
__global__ void __launch_bounds__(kBlockThreads, 1)
    run_pieces(const portable::CutRows rows, const List list, unsigned rows_in_block,
               const __grid_constant__ Body body) {
  using portable::Count;
  __shared__ Count firsts[kBlockThreads];
  __shared__ std::uint32_t starts[kBlockThreads], lengths[kBlockThreads], numbers[kBlockThreads];

  const std::size_t cut_blocks = divide_up(rows.cut_count, kCutsInBlock);
  const bool of_cuts = blockIdx.x < cut_blocks;
  const std::size_t first_slot = (blockIdx.x - cut_blocks) * rows_in_block;
  Count row = portable::kNowhere, skipped = 0;
  if (const std::size_t n = std::size_t{blockIdx.x} * kCutsInBlock + threadIdx.x; of_cuts) {
    if (threadIdx.x < kCutsInBlock && n < rows.cut_count) {
      const portable::Cut cut = rows.cuts[n];
      if (list.row_in(list.slot_of(cut.row)) == cut.row) row = cut.row;
      skipped = Count{cut.number} * kStretchEntries;
    }
  } else if (threadIdx.x < rows_in_block && first_slot + threadIdx.x < list.slots) {
    row = list.row_in(first_slot + threadIdx.x);
  }
  std::uint32_t pieces = 0, total = 0;
  if (row != portable::kNowhere) {
    const Count first = firsts[threadIdx.x] = rows.offsets[row] + skipped;
    const std::uint32_t length = lengths[threadIdx.x] =
        std::min(rows.offsets[row + 1] - first, Count{kStretchEntries});
    numbers[threadIdx.x] = std::uint32_t(row);
    pieces = max((length + kPieceEntries - 1) / kPieceEntries, 1U);
  }
  starts[threadIdx.x] = scan_block<kBlockThreads>(pieces, total);
  __syncthreads();

#pragma unroll 1
  for (std::uint32_t p = threadIdx.x; p < total; p += kBlockThreads) {
    const unsigned n = holder_of<kBlockThreads>(starts, p);
    const std::uint32_t step = max((lengths[n] + kPieceEntries - 1) / kPieceEntries, 1U);
    body(of_cuts ? list.slot_of(numbers[n]) : first_slot + n, numbers[n],
         portable::Piece{firsts[n] + (p - starts[n]), firsts[n] + lengths[n], step,
                         !of_cuts && p == starts[n]});
  }
}

inline constexpr unsigned kSortedThreads = 256;

/// A block sorts its items into classes by size, and leaves out those of none, so that a warp's
/// threads take about as long as one another.
template <class Size, class Body>
__global__ void __launch_bounds__(kSortedThreads, 1)
    run_by_size(std::size_t count, const __grid_constant__ Size size,
                const __grid_constant__ Body body) {
  __shared__ std::uint32_t in_class[kSortedThreads], order[kSortedThreads];
  const std::size_t first = std::size_t{blockIdx.x} * kSortedThreads;
  in_class[threadIdx.x] = 0;
  __syncthreads();
  const portable::Count own = first + threadIdx.x < count ? size(first + threadIdx.x) : 0;
  // The largest come first.
  const auto kind = unsigned(kSortedThreads - std::min(own, portable::Count{kSortedThreads}));
  const std::uint32_t place = own > 0 ? atomicAdd(in_class + kind, 1U) : 0;
  __syncthreads();
  std::uint32_t total = 0;
  in_class[threadIdx.x] = scan_block<kSortedThreads>(in_class[threadIdx.x], total);
  __syncthreads();
  if (own > 0) order[in_class[kind] + place] = threadIdx.x;
  __syncthreads();
  if (threadIdx.x < total) body(first + order[threadIdx.x]);
}

}  // namespace crep_gpu::kernels::cuda
