// The sizes of the CUDA kernels' work. None depends on the card, so neither does the order of sums.
#pragma once

#include <cstddef>

namespace crep_gpu::kernels::cuda {

inline constexpr unsigned kBlockThreads = 128;
/// Several waves on the largest cards. Beyond it, blocks loop.
inline constexpr std::size_t kMaxBlocks = 8192;

/// The consecutive edges that one group of threads walks, and the carries that one thread joins.
inline constexpr int kSpan = 32;
/// Eight threads read a whole 32-byte sector of float32.
inline constexpr int kMinGroup = 8;
/// Edge arrays are padded to whole blocks of spans, so that no thread tests for the end.
inline constexpr std::size_t kEdgePadding = std::size_t{kBlockThreads} / kMinGroup * kSpan;
/// A group grows, up to a warp, until a thread holds no more of a row than this.
inline constexpr int kPreferredColumns = 8;
/// Longer rows of several restarts would leave too few threads resident.
inline constexpr int kMaxBatchRow = 128;

/// A row's elements are one block's threads.
inline constexpr int kMaxColumns = 1024;
/// The threads in a block of the row update, unless one row needs more.
inline constexpr int kRowThreads = 256;
/// The most doubles that partial sums over slabs of rows may take.
inline constexpr std::size_t kMaxPartials = std::size_t{1} << 22;
/// The fewest rows in a slab, and the most that are added in float32 before float64 takes over.
inline constexpr std::size_t kSlabRows = 64;

}  // namespace crep_gpu::kernels::cuda
