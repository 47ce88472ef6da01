#include "kernels/cpu/edges.hpp"

#include <algorithm>

#include "base/group_rows.hpp"

namespace crep_gpu::kernels::cpu {
namespace {

constexpr std::size_t kRowGrain = 1024;

template <class W>
struct __attribute__((packed)) Entry {
  std::uint32_t far;
  W weight;
};

/// Fills all but the reverse weights, from `entry(e)` for each edge.
template <class W, class Source>
void fill_rows(EdgeRows& rows, Weights<W>& weights, Buffer<std::uint64_t> offsets,
               const Source& entry) {
  rows.offsets = std::move(offsets);
  const std::size_t nodes = rows.offsets.size() - 1;
  const std::size_t size = rows.offsets[nodes] + kMaxLookahead;
  rows.far = Buffer<std::uint32_t>(size);
  weights = {Buffer<W>(size), Buffer<W>(size)};
  parallel_ranges(rows.offsets[nodes], 1 << 16, [&](std::size_t begin, std::size_t end) {
    for (std::size_t e = begin; e < end; ++e) {
      const Entry<W> edge = entry(e);
      rows.far[e] = edge.far;
      weights.own[e] = edge.weight;
    }
  });
  for (std::uint32_t i = 0; i < nodes; ++i) {
    const std::uint64_t end = rows.offsets[i + 1];
    if (end - rows.offsets[i] <= kPieceEdges) continue;
    for (std::uint64_t e = rows.offsets[i]; e < end; e += kPieceEdges) {
      rows.pieces.push_back({i, std::uint32_t(std::min<std::uint64_t>(kPieceEdges, end - e)), e});
    }
  }
}

/// Walks a node's sorted out-edges and in-edges together, and tells opposite edges of each other.
template <class W>
void match_reverse_edges(const std::array<EdgeRows, 2>& sides, Edges::BySide<W>& weights,
                         std::size_t node) {
  const auto& [out, in] = sides;
  std::uint64_t a = out.offsets[node];
  std::uint64_t b = in.offsets[node];
  while (a < out.offsets[node + 1] && b < in.offsets[node + 1]) {
    const std::uint32_t x = out.far[a];
    const std::uint32_t y = in.far[b];
    if (x == y) {
      weights[kOut].reverse[a] = weights[kIn].own[b];
      weights[kIn].reverse[b] = weights[kOut].own[a];
    }
    a += x <= y;
    b += y <= x;
  }
}

template <class W>
void fill_sides(Edges& edges, const CsrView& graph) {
  const std::size_t nodes = graph.nodes();
  auto& weights = edges.weights.emplace<Edges::BySide<W>>();
  const double scale = graph.weight_scale / edges.unit;
  const auto weight = [&](std::uint64_t e) { return W(graph.weights[e] * scale); };
  {
    auto by_target = group_rows<Entry<W>>(
        nodes, divide_up(nodes, kRowGrain), [&](std::size_t piece, const auto& emit) {
          for (std::size_t i = piece * kRowGrain; i < std::min(nodes, (piece + 1) * kRowGrain);
               ++i) {
            for (std::uint64_t e = graph.offsets[i]; e < graph.offsets[i + 1]; ++e) {
              emit(graph.targets[e], Entry<W>{std::uint32_t(i), weight(e)});
            }
          }
        });
    fill_rows(edges.sides[kIn], weights[kIn], std::move(by_target.offsets),
              [&](std::uint64_t e) { return by_target.items[e]; });
  }
  Buffer<std::uint64_t> offsets(nodes + 1);
  std::ranges::copy(graph.offsets, offsets.begin());
  fill_rows(edges.sides[kOut], weights[kOut], std::move(offsets), [&](std::uint64_t e) {
    return Entry<W>{graph.targets[e], weight(e)};
  });

  parallel_ranges(nodes, kRowGrain, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) match_reverse_edges(edges.sides, weights, i);
  });
}

}  // namespace

Edges::Edges(const CsrView& graph, bool float64)
    : nodes(graph.nodes()),
      total_weight(graph.scaled_total),
      unit(graph.byte_weights ? graph.weight_scale : 1.0) {
  (graph.byte_weights ? fill_sides<std::uint8_t>
   : float64          ? fill_sides<double>
                      : fill_sides<float>)(*this, graph);
}

std::size_t Edges::bytes(const ProblemSize& size) {
  const std::size_t weight = size.byte_weights ? 1 : size.float64 ? sizeof(double) : sizeof(float);
  return 2 *
         (size.edges * (sizeof(std::uint32_t) + 2 * weight) + size.nodes * sizeof(std::uint64_t));
}

}  // namespace crep_gpu::kernels::cpu
