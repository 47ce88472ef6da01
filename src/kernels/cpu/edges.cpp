#include "kernels/cpu/edges.hpp"

#include <algorithm>
#include <numeric>

#include "base/group_rows.hpp"
#include "kernels/cpu/device.hpp"
#include "kernels/portable/sharing.hpp"

namespace crep_gpu::kernels::cpu {
namespace {

constexpr std::size_t kRowGrain = 1024;

template <class W>
struct __attribute__((packed)) Entry {
  std::uint32_t far;
  W weight;
};

/// Makes room for the edges, as zeros, and cuts the hubs into pieces.
template <class W>
void allocate_rows(EdgeRows& rows, Weights<W>& weights, Buffer<std::uint64_t> offsets) {
  rows.offsets = std::move(offsets);
  const std::size_t nodes = rows.offsets.size() - 1;
  const std::size_t size = rows.offsets[nodes] + kMaxLookahead;
  rows.far = Buffer<std::uint32_t>(size);
  weights = {Buffer<W>(size), Buffer<W>(size)};
  for (std::uint32_t i = 0; i < nodes; ++i) {
    const std::uint64_t end = rows.offsets[i + 1];
    if (end - rows.offsets[i] <= kPieceEdges) continue;
    for (std::uint64_t e = rows.offsets[i]; e < end; e += kPieceEdges) {
      rows.pieces.push_back({i, std::uint32_t(std::min<std::uint64_t>(kPieceEdges, end - e)), e});
    }
  }
}

/// Fills all but the reverse weights, from `entry(e)` for each edge.
template <class W, class Source>
void fill_rows(EdgeRows& rows, Weights<W>& weights, Buffer<std::uint64_t> offsets,
               const Source& entry) {
  allocate_rows(rows, weights, std::move(offsets));
  parallel_ranges(rows.far.size() - kMaxLookahead, 1 << 16,
                  [&](std::size_t begin, std::size_t end) {
                    for (std::size_t e = begin; e < end; ++e) {
                      const Entry<W> edge = entry(e);
                      rows.far[e] = edge.far;
                      weights.own[e] = edge.weight;
                    }
                  });
}

/// Merges each node's sorted out-edges and in-edges into one row.
template <class W, class Weight>
void fill_pairs(Edges& edges, Weights<W>& weights, const CsrView& graph, const Weight& weight,
                const Rows<Entry<W>>& by_target) {
  const auto for_neighbours = [&](std::size_t i, const auto& emit) {
    if (!edges.own.has(i)) return;
    std::uint64_t a = graph.offsets[i];
    std::uint64_t b = by_target.offsets[i];
    while (a < graph.offsets[i + 1] || b < by_target.offsets[i + 1]) {
      const std::uint32_t x = a < graph.offsets[i + 1] ? graph.targets[a] : UINT32_MAX;
      const std::uint32_t y = b < by_target.offsets[i + 1] ? by_target.items[b].far : UINT32_MAX;
      emit(std::min(x, y), x <= y ? weight(a) : W(0), y <= x ? by_target.items[b].weight : W(0));
      a += x <= y;
      b += y <= x;
    }
  };
  Buffer<std::uint64_t> offsets(edges.nodes + 1);
  parallel_ranges(edges.nodes, kRowGrain, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      std::uint64_t count = 0;
      for_neighbours(i, [&](std::uint32_t, W, W) { ++count; });
      offsets[i + 1] = count;
    }
  });
  std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
  EdgeRows& rows = edges.sides[kOut];
  allocate_rows(rows, weights, std::move(offsets));
  parallel_ranges(edges.nodes, kRowGrain, [&](std::size_t begin, std::size_t end) {
    std::uint64_t e = rows.offsets[begin];
    for (std::size_t i = begin; i < end; ++i) {
      for_neighbours(i, [&](std::uint32_t far, W own, W reverse) {
        rows.far[e] = far;
        weights.own[e] = own;
        weights.reverse[e++] = reverse;
      });
    }
  });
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
  const auto weight = [&](std::uint64_t e) {
    return W(graph.weights.empty() ? scale : graph.weights[e] * scale);
  };
  {
    auto by_target = group_rows<Entry<W>>(
        nodes, divide_up(nodes, kRowGrain), [&](std::size_t piece, const auto& emit) {
          for (std::size_t i = piece * kRowGrain; i < std::min(nodes, (piece + 1) * kRowGrain);
               ++i) {
            for (std::uint64_t e = graph.offsets[i]; e < graph.offsets[i + 1]; ++e) {
              if (edges.own.has(graph.targets[e]))
                emit(graph.targets[e], Entry<W>{std::uint32_t(i), weight(e)});
            }
          }
        });
    for (std::size_t i = 0; i < nodes; ++i) {
      edges.directions[i] = int(graph.offsets[i + 1] > graph.offsets[i]) << kOut |
                            int(by_target.offsets[i + 1] > by_target.offsets[i]) << kIn;
    }
    if (edges.paired) return fill_pairs(edges, weights[kOut], graph, weight, by_target);
    fill_rows(edges.sides[kIn], weights[kIn], std::move(by_target.offsets),
              [&](std::uint64_t e) { return by_target.items[e]; });
  }
  Buffer<std::uint64_t> offsets(nodes + 1);
  const auto own = portable::own_entries(Cpu(), Cpu::place(graph).view);
  for (std::size_t i = 0; i <= nodes; ++i)
    offsets[i] = std::clamp(graph.offsets[i], own.first, own.second) - own.first;
  fill_rows(edges.sides[kOut], weights[kOut], std::move(offsets), [&](std::uint64_t e) {
    return Entry<W>{graph.targets[own.first + e], weight(own.first + e)};
  });

  parallel_ranges(nodes, kRowGrain, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) match_reverse_edges(edges.sides, weights, i);
  });
}

}  // namespace

Edges::Edges(const CsrView& graph, bool float64, bool as_pairs)
    : paired(as_pairs),
      nodes(graph.nodes()),
      own(Owned::of(graph.shard)),
      directions(nodes),
      total_weight(graph.scaled_total),
      unit(graph.byte_weights ? graph.weight_scale : 1.0) {
  (graph.byte_weights ? fill_sides<std::uint8_t>
   : float64          ? fill_sides<double>
                      : fill_sides<float>)(*this, graph);
  share(directions.data(), 1, 1);
  for (int side = 0; own.shard != nullptr && side < (paired ? 1 : 2); ++side)
    whole[side].offsets =
        portable::whole_offsets(Cpu(), {nodes, 0, sides[side].offsets.data(), nullptr, own});
}

std::size_t Edges::bytes(const ProblemSize& size) {
  const std::size_t weight = size.byte_weights ? 1 : size.float64 ? sizeof(double) : sizeof(float);
  return 2 *
         (size.edges * (sizeof(std::uint32_t) + 2 * weight) + size.nodes * sizeof(std::uint64_t));
}

}  // namespace crep_gpu::kernels::cpu
