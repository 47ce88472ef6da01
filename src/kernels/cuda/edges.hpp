// A graph as the edge kernel walks it: a record for each edge, sorted by row, once for each side.
#pragma once

#include <array>
#include <cstddef>

#include "kernels/backend.hpp"
#include "kernels/cuda/context.hpp"
#include "kernels/cuda/tuning.hpp"

namespace crep_gpu::kernels::cuda {

/// In float32, one 128-bit load.
template <class T>
struct alignas(sizeof(T) == 4 ? 16 : 8) EdgeRecord {
  std::uint32_t row, far;
  T weight, reverse;
};

/// Where edge e's record lies: the same step of neighbouring spans is side by side.
CREP_HOST_DEVICE std::size_t woven(std::size_t e) {
  constexpr std::size_t kTile = std::size_t{kWeave} * kSpan;
  return e / kTile * kTile + e % kSpan * kWeave + e / kSpan % kWeave;
}

/// Padding fills the last bundle. On a shard it also leads the first span, so that rows are cut
/// where they would be on one card, and round alike. It belongs to a row past the last node, and
/// weighs nothing.
template <class T>
struct Walk {
  std::size_t spans() const { return records.size() / kSpan; }

  std::size_t lead = 0, count = 0;
  /// The spans that one block walks: a power of two.
  std::size_t bundle = 0;
  DeviceArray<std::uint64_t> offsets;
  DeviceArray<EdgeRecord<T>> records;
};

template <class T>
struct Edges {
  Edges(const Context& context, const CsrView& graph, bool paired);
  /// The most that it takes at once, while it is being built from a graph that it must upload.
  static std::size_t bytes(const ProblemSize& size, bool paired);

  const Walk<T>& walked(Side side) const { return walks[paired ? kOut : side]; }

  const Context& context;
  std::size_t nodes;
  /// The rows of other nodes are empty.
  Owned own;
  double total_weight;
  /// There is one walk, of each node's neighbours of either direction, with `weight` that of the
  /// out-edge.
  bool paired;
  std::array<Walk<T>, 2> walks;
  /// Each node's out-edges, and then each node's in-edges.
  DeviceArray<std::uint32_t> degrees;
};

}  // namespace crep_gpu::kernels::cuda
