#include "kernels/cpu/edges.hpp"

#include <algorithm>

#include "kernels/cpu/group_rows.hpp"

namespace crep_gpu::kernels::cpu {
namespace {

constexpr std::size_t kRowGrain = 1024;

template <class T>
struct Entry {
  std::uint32_t far;
  T weight;
};

/// Fills all but the reverse weights, from `entry(e)` for each edge.
template <class T, class Source>
void fill_rows(EdgeRows<T>& rows, Buffer<std::uint64_t> offsets, const Source& entry) {
  rows.offsets = std::move(offsets);
  const std::size_t nodes = rows.offsets.size() - 1;
  const std::size_t size = rows.offsets[nodes] + kMaxLookahead;
  rows.far = Buffer<std::uint32_t>(size);

  rows.weight = Buffer<T>(size);
  rows.reverse = Buffer<T>(size);
  parallel_ranges(rows.offsets[nodes], 1 << 16, [&](std::size_t begin, std::size_t end) {
    for (std::size_t e = begin; e < end; ++e) {
      const Entry<T> edge = entry(e);
      rows.far[e] = edge.far;
      rows.weight[e] = edge.weight;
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
template <class T>
void match_reverse_edges(EdgeRows<T>& out, EdgeRows<T>& in, std::size_t node) {
  std::uint64_t a = out.offsets[node];
  std::uint64_t b = in.offsets[node];
  while (a < out.offsets[node + 1] && b < in.offsets[node + 1]) {
    const std::uint32_t x = out.far[a];
    const std::uint32_t y = in.far[b];
    if (x == y) {
      out.reverse[a] = in.weight[b];
      in.reverse[b] = out.weight[a];
    }
    a += x <= y;
    b += y <= x;
  }
}

}  // namespace

template <class T>
Edges<T>::Edges(const CsrView& graph) : nodes(graph.nodes()), total_weight(graph.scaled_total) {
  const auto weight = [&](std::uint64_t e) { return T(graph.weights[e] * graph.weight_scale); };
  {
    auto by_target = group_rows<Entry<T>>(
        nodes, divide_up(nodes, kRowGrain), [&](std::size_t piece, const auto& emit) {
          for (std::size_t i = piece * kRowGrain; i < std::min(nodes, (piece + 1) * kRowGrain);
               ++i) {
            for (std::uint64_t e = graph.offsets[i]; e < graph.offsets[i + 1]; ++e) {
              emit(graph.targets[e], Entry<T>{std::uint32_t(i), weight(e)});
            }
          }
        });
    fill_rows(sides[kIn], std::move(by_target.offsets),
              [&](std::uint64_t e) { return by_target.items[e]; });
  }
  Buffer<std::uint64_t> offsets(nodes + 1);
  std::ranges::copy(graph.offsets, offsets.begin());
  fill_rows(sides[kOut], std::move(offsets), [&](std::uint64_t e) {
    return Entry<T>{graph.targets[e], weight(e)};
  });

  parallel_ranges(nodes, kRowGrain, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) match_reverse_edges(sides[kOut], sides[kIn], i);
  });
}

template struct Edges<float>;
template struct Edges<double>;

}  // namespace crep_gpu::kernels::cpu
