// A graph as the CPU's kernels read it.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "kernels/backend.hpp"
#include "kernels/cpu/memory.hpp"

namespace crep_gpu::kernels::cpu {

/// Kernels read up to this many edges ahead, so that many blank edges follow the last.
inline constexpr std::size_t kMaxLookahead = 64;
/// A longer row is a hub. It is summed in pieces of this size, which threads share.
inline constexpr std::size_t kPieceEdges = 2048;

struct Piece {
  std::uint32_t row;
  std::uint32_t size;
  std::uint64_t first_edge;
};

/// The edges sorted by one of their ends, the row.
template <class T>
struct EdgeRows {
  static constexpr std::size_t kEdgeBytes = sizeof(std::uint32_t) + 2 * sizeof(T);

  Buffer<std::uint64_t> offsets;
  Buffer<std::uint32_t> far;  ///< the node at the other end

  Buffer<T> weight;
  Buffer<T> reverse;  ///< the weight of the opposite edge
  /// The pieces of all hubs, in order.
  std::vector<Piece> pieces;
};

template <class T>
struct Edges {
  explicit Edges(const CsrView& graph);

  std::size_t nodes;
  double total_weight;
  /// By Side: sorted by source, and sorted by target.
  std::array<EdgeRows<T>, 2> sides;
};

}  // namespace crep_gpu::kernels::cpu
