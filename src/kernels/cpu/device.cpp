#include "kernels/cpu/device.hpp"

#include "base/group_rows.hpp"

namespace crep_gpu::kernels::cpu {

/// Transposes the graph, and merges each node's two sorted rows.
portable::NeighbourArrays<Cpu> Cpu::neighbours(const portable::Csr& graph) {
  using portable::Count;
  constexpr std::size_t kRows = 1024;
  const std::size_t nodes = graph.nodes;
  const auto in = group_rows<std::uint32_t>(
      nodes, divide_up(nodes, kRows), [&](std::size_t piece, const auto& emit) {
        for (std::size_t i = piece * kRows; i < std::min(nodes, (piece + 1) * kRows); ++i) {
          for (Count e = graph.offsets[i]; e < graph.offsets[i + 1]; ++e) {
            if (graph.own.has(graph.far[e])) emit(graph.far[e], std::uint32_t(i));
          }
        }
      });
  const portable::Rows sources{nodes, in.items.size(), in.offsets.data(), in.items.data()};
  const auto merge = [graph, sources](std::size_t i, const auto& emit) {
    if (!graph.own.has(i)) return;
    const std::uint32_t* a = graph.far + graph.offsets[i];
    const std::uint32_t* b = sources.far + sources.offsets[i];
    const std::uint32_t* const a_end = a + graph.degree(i);
    const std::uint32_t* const b_end = b + sources.degree(i);
    while (a < a_end && b < b_end) {
      const std::uint32_t x = *a;
      const std::uint32_t y = *b;
      emit(std::min(x, y), int(x <= y) << kOut | int(y <= x) << kIn);
      a += x <= y;
      b += y <= x;
    }
    for (; a < a_end; ++a) emit(*a, 1 << kOut);
    for (; b < b_end; ++b) emit(*b, 1 << kIn);
  };

  const std::size_t steps = 4 + 4 * graph.entries / (nodes + 1);
  portable::NeighbourArrays<Cpu> result;
  result.offsets = portable::places(Cpu(), nodes, steps, [merge](std::size_t i) {
    Count count = 0;
    merge(i, [&](std::uint32_t, int) { ++count; });
    return count;
  });
  result.far = Buffer<std::uint32_t>(result.offsets[nodes]);
  result.ways = Buffer<std::uint8_t>(result.offsets[nodes]);
  result.edges = Buffer<std::uint32_t>(2 * nodes);
  each(nodes, steps, [&result, merge, graph, sources](std::size_t i) {
    std::uint32_t* far = result.far.data() + result.offsets[i];
    std::uint8_t* ways = result.ways.data() + result.offsets[i];
    merge(i, [&](std::uint32_t j, int way) {
      *far++ = j;
      *ways++ = std::uint8_t(way);
    });
    result.edges[i] = std::uint32_t(graph.degree(i));
    result.edges[graph.nodes + i] = std::uint32_t(sources.degree(i));
  });
  return result;
}

}  // namespace crep_gpu::kernels::cpu
