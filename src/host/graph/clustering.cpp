#include <algorithm>
#include <atomic>

#include "crep_gpu/statistics.hpp"
#include "host/graph/builder.hpp"
#include "host/graph/graph_data.hpp"
#include "host/runtime/entry.hpp"

namespace crep_gpu {
namespace {

/// Each pair of neighbours once, pointing to the one with more neighbours. No row is then longer
/// than the square root of twice the edges, however large the hubs.
Graph pointing_uphill(const Graph& graph, std::vector<NodeId>& neighbours) {
  host::EdgeChunk pairs;
  host::for_edges(graph, [&](NodeId i, NodeId j, double) {
    if (i > j && graph.weight(j, i) > 0.0) return;
    pairs.add(i, j);
    ++neighbours[i];
    ++neighbours[j];
  });
  for (std::size_t e = 0; e < pairs.sources.size(); ++e) {
    NodeId& i = pairs.sources[e];
    NodeId& j = pairs.targets[e];
    if (std::pair(neighbours[i], i) > std::pair(neighbours[j], j)) std::swap(i, j);
  }
  return host::build_graph(graph.labels(), host::EdgeSpan{pairs.sources, pairs.targets, {}});
}

}  // namespace

double clustering_coefficient(const Graph& graph, int threads) {
  return host::entered(threads, [&] {
    std::vector<NodeId> neighbours(graph.nodes());
    const Graph uphill = pointing_uphill(graph, neighbours);
    const auto offsets = uphill.offsets();
    const auto targets = uphill.targets();
    std::vector<std::atomic<std::uint64_t>> triangles(graph.nodes());
    parallel_ranges(graph.nodes(), 256, [&](std::size_t begin, std::size_t end) {
      host::for_edges(uphill, begin, end, [&](NodeId i, NodeId j, double) {
        for (std::uint64_t a = offsets[i], b = offsets[j];
             a < offsets[i + 1] && b < offsets[j + 1];) {
          const NodeId x = targets[a];
          const NodeId y = targets[b];
          if (x == y) {
            for (const NodeId corner : {i, j, x})
              triangles[corner].fetch_add(1, std::memory_order_relaxed);
          }
          a += x <= y ? 1 : 0;
          b += y <= x ? 1 : 0;
        }
      });
    });
    double sum = 0.0;
    for (std::size_t i = 0; i < graph.nodes(); ++i) {
      if (neighbours[i] >= 2)
        sum += 2.0 * double(triangles[i]) / neighbours[i] / (neighbours[i] - 1);
    }
    return graph.nodes() > 0 ? sum / double(graph.nodes()) : 0.0;
  });
}

}  // namespace crep_gpu
