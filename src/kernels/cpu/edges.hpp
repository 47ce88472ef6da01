// A graph as the CPU's kernels read it.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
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

  bool has_edges(std::size_t node, Side side) const {
    if (paired) return (directions[node] >> side & 1) != 0;
    return sides[side].offsets[node + 1] != sides[side].offsets[node];
  }

  bool paired;
  /// If `paired`: for each node, a bit for each side on which it has edges.
  Buffer<std::uint8_t> directions;
  std::size_t nodes;
  double total_weight;
  /// By Side: sorted by source, and sorted by target. If `paired`, the first has each node's
  /// neighbours of either direction, with `own` the weight of the out-edge, and the second is
  /// empty.
  std::array<EdgeRows, 2> sides;
  /// Bytes, which halve the size of an edge, if the graph's weights allow. Otherwise they are in
  /// the fit's precision.
  std::variant<BySide<std::uint8_t>, BySide<float>, BySide<double>> weights;
  /// What a stored weight is multiplied by to give a scaled one: 1, unless they are bytes.
  double unit = 1.0;
};

}  // namespace crep_gpu::kernels::cpu
