#include "crep_gpu/statistics.hpp"

#include <algorithm>
#include <vector>

#include "host/graph/graph_data.hpp"
#include "host/graph/layers.hpp"
#include "host/runtime/entry.hpp"

namespace crep_gpu {
namespace {

/// Asks ahead of edge `e` for its successors' targets: first where their rows are, then the rows.
/// GCC takes such a function to do nothing, and drops the call, unless it is inlined first.
[[gnu::always_inline]] inline void prefetch_targets_rows(const host::GraphData& data,
                                                         std::size_t e) {
  constexpr std::size_t kAhead = 16;
  if (e + 2 * kAhead >= data.targets.size()) return;
  __builtin_prefetch(&data.offsets[data.targets[e + 2 * kAhead]]);
  __builtin_prefetch(data.targets.data() + data.offsets[data.targets[e + kAhead]]);
}

}  // namespace

GraphStatistics statistics(const Graph& graph, int threads) {
  return host::entered(threads, [&] {
    GraphStatistics result{.nodes = graph.nodes(),
                           .edges = graph.edges(),
                           .total_weight = graph.total_weight(),
                           .self_loops_dropped = graph.self_loops_dropped()};
    std::vector<NodeId> in_degree(graph.nodes());
    for (const NodeId j : graph.targets()) ++in_degree[j];
    for (std::size_t i = 0; i < graph.nodes(); ++i) {
      const std::size_t out_degree = graph.offsets()[i + 1] - graph.offsets()[i];
      result.max_out_degree = std::max(result.max_out_degree, out_degree);
      result.max_in_degree = std::max<std::size_t>(result.max_in_degree, in_degree[i]);
      result.isolated_nodes += out_degree + in_degree[i] == 0 ? 1 : 0;
    }
    if (graph.edges() == 0) return result;

    const host::GraphData& data = host::GraphData::of(graph);
    enum Sum { kReturned, kEqual, kProducts, kSums };
    const auto sums =
        parallel_sums(graph.nodes(), kSums, [&](std::size_t begin, std::size_t end, double* sum) {
          std::size_t e = data.offsets[begin];
          host::for_edges(graph, begin, end, [&](NodeId i, NodeId j, double weight) {
            prefetch_targets_rows(data, e++);
            // A reciprocated pair is met once, and counts for both its edges.
            const double reverse = i < j ? graph.weight(j, i) : 0.0;
            if (reverse == 0.0) return;
            sum[kReturned] += 2.0;
            sum[kEqual] += reverse == weight ? 2.0 : 0.0;
            sum[kProducts] += 2.0 * (weight / result.total_weight) * reverse;
          });
        });
    result.reciprocity = sums[kReturned] / double(graph.edges());
    result.weighted_reciprocity = sums[kProducts];
    result.symmetric = sums[kEqual] == double(graph.edges());
    return result;
  });
}

std::vector<std::size_t> degree_distribution(const Graph& graph, Direction direction) {
  std::vector<NodeId> degrees(graph.nodes());
  host::for_edges(
      graph, [&](NodeId i, NodeId j, double) { ++degrees[direction == Direction::kOut ? i : j]; });
  std::vector<std::size_t> counts(degrees.empty() ? 0 : std::ranges::max(degrees) + 1);
  for (const NodeId degree : degrees) ++counts[degree];
  return counts;
}

bool is_undirected(const Graph& graph) {
  // This stops at the first edge without a reverse, which in a directed graph comes at once.
  const auto returns_all = [](const Graph& part) {
    const auto offsets = part.offsets();
    const auto targets = part.targets();
    for (NodeId i = 0; i < part.nodes(); ++i) {
      for (std::uint64_t e = offsets[i]; e < offsets[i + 1]; ++e) {
        if (part.weight(targets[e], i) == 0.0) return false;
      }
    }
    return true;
  };
  bool returned = graph.edges() > 0 && (host::has_parts(graph) || returns_all(graph));
  host::for_parts(graph, [&](const GraphLayer& part, auto, int) {
    returned = returned && returns_all(part.graph);
  });
  return returned;
}

}  // namespace crep_gpu
