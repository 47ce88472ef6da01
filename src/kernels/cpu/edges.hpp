// A graph as the CPU's kernels read it.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <variant>
#include <vector>

#include "base/memory.hpp"
#include "kernels/backend.hpp"

namespace crep_gpu::kernels::cpu {

/// Kernels read up to this many edges ahead, so that many blank edges follow the last.
inline constexpr std::size_t kMaxLookahead = 256;
/// A longer row is a hub. It is summed in pieces of this size, which threads share.
inline constexpr std::size_t kPieceEdges = 2048;

struct Piece {
  std::uint32_t row;
  std::uint32_t size;
  std::uint64_t first_edge;
};

/// The edges sorted by one of their ends, the row.
struct EdgeRows {
  Buffer<std::uint64_t> offsets;
  Buffer<std::uint32_t> far;  ///< the node at the other end
  /// The pieces of all hubs, in order.
  std::vector<Piece> pieces;
};

/// The weights of one side's edges.
template <class W>
struct Weights {
  Buffer<W> own;
  Buffer<W> reverse;  ///< of the opposite edge
};

struct Edges {
  Edges(const CsrView& graph, bool float64, bool as_pairs);
  static std::size_t bytes(const ProblemSize& size);

  /// This side's weights, or null if they are stored as another type.
  template <class W>
  const Weights<W>* weights_as(Side side) const {
    const auto* const both = std::get_if<BySide<W>>(&weights);
    return both != nullptr ? &(*both)[side] : nullptr;
  }

  template <class W>
  using BySide = std::array<Weights<W>, 2>;

  bool has_edges(std::size_t node, Side side) const { return (directions[node] >> side & 1) != 0; }

  /// Completes a table that has `width` values for each node, `stride` apart.
  template <class T>
  void share(T* values, std::size_t width, std::size_t stride) const {
    if (own.shard == nullptr) return;
    const std::size_t size = width * sizeof(T);
    own.shard->share(
        size, 1, Tag::kNodes,
        [&](std::size_t begin, std::size_t end, char* bytes) {
          for (std::size_t i = begin; i < end; ++i, bytes += size)
            std::memcpy(bytes, values + i * stride, size);
        },
        [&](std::size_t begin, std::size_t end, const char* bytes) {
          for (std::size_t i = begin; i < end; ++i, bytes += size)
            std::memcpy(values + i * stride, bytes, size);
        });
  }

  bool paired;
  std::size_t nodes;
  /// The rows of other nodes are empty.
  Owned own;
  /// For each node, a bit for each side on which it has edges.
  Buffer<std::uint8_t> directions;
  double total_weight;
  /// By Side: sorted by source, and sorted by target. If `paired`, the first has each node's
  /// neighbours of either direction, with `own` the weight of the out-edge, and the second is
  /// empty.
  std::array<EdgeRows, 2> sides;
  /// Of a shard: the offsets that they would have on one rank, and nothing else.
  std::array<EdgeRows, 2> whole;
  /// Bytes, which halve the size of an edge, if the graph's weights allow. Otherwise they are in
  /// the fit's precision.
  std::variant<BySide<std::uint8_t>, BySide<float>, BySide<double>> weights;
  /// What a stored weight is multiplied by to give a scaled one: 1, unless they are bytes.
  double unit = 1.0;
};

}  // namespace crep_gpu::kernels::cpu
