// The sizes of the CUDA kernels' work. None depends on the card or on the width of a batch, so
// neither does the order of sums.
#pragma once

#include <cstddef>

namespace crep_gpu::kernels::cuda {

inline constexpr unsigned kBlockThreads = 128;
/// Several waves on the largest cards. Beyond it, blocks take more work each.
inline constexpr std::size_t kMaxBlocks = 4096;

/// The most entries of a row that one thread takes in a portable loop, and that one block takes.
inline constexpr unsigned kPieceEntries = 8;
inline constexpr unsigned kStretchEntries = 1024;
/// The threads of a block that chooses for some nodes, and the most nodes.
inline constexpr unsigned kChoosingThreads = 256;
inline constexpr unsigned kChoosingNodes = 128;

/// The consecutive edges that one group of threads walks.
inline constexpr int kSpan = 32;
/// The edges of this many spans are interleaved, so that a warp reads neighbouring records.
inline constexpr int kWeave = 32;
/// The elements of gathered rows that each thread has in flight, unless its part of one row is
/// more.
inline constexpr int kInFlight = 16;

/// The most elements in one lane's row.
inline constexpr int kMaxColumns = 1024;
/// The threads in a block of a row kernel, unless one row needs more.
inline constexpr int kRowThreads = 128;
inline constexpr std::size_t kMaxRowBlocks = 1024;
/// The threads that finish one lane's pass.
inline constexpr int kFinishThreads = 256;
/// The most doubles that one lane's partial sums over slabs of rows may take.
inline constexpr std::size_t kMaxPartials = std::size_t{1} << 22;
/// The fewest rows in a slab, and the most that are added in float32 before float64 takes over.
inline constexpr std::size_t kSlabRows = 64;

}  // namespace crep_gpu::kernels::cuda
