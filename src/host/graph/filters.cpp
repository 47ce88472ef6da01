#include <algorithm>
#include <numeric>
#include <vector>

#include "base/group_rows.hpp"
#include "crep_gpu/graph.hpp"
#include "host/graph/graph_data.hpp"
#include "host/graph/layers.hpp"
#include "host/runtime/entry.hpp"

namespace crep_gpu {
namespace {

using host::for_edges;
using NodeSet = std::vector<bool>;

/// The subgraph on the nodes in `keep`. It inherits the count of self-loops dropped.
Graph induced(const Graph& graph, const NodeSet& keep) {
  std::vector<NodeId> kept;
  std::vector<NodeId> position(graph.nodes());
  for (NodeId i = 0; i < graph.nodes(); ++i) {
    position[i] = NodeId(kept.size());
    if (keep[i]) kept.push_back(i);
  }
  if (kept.size() == graph.nodes()) return graph;
  host::GraphData data =
      host::assemble_rows(graph.labels().select(kept), [&](std::size_t i, const auto& emit) {
        for_edges(graph, kept[i], kept[i] + 1, [&](NodeId, NodeId target, double weight) {
          if (keep[target]) emit(position[target], weight);
        });
      });
  data.self_loops = graph.self_loops_dropped();
  for (const NodeId i : host::GraphData::of(graph).looped_nodes) {
    if (keep[i]) data.looped_nodes.push_back(position[i]);
  }
  return std::move(data).finish();
}

NodeSet senders_that_receive(const Graph& graph) {
  NodeSet keep(graph.nodes());
  const auto offsets = graph.offsets();
  for (const NodeId j : graph.targets()) keep[j] = offsets[j + 1] > offsets[j];
  for (const NodeId i : host::GraphData::of(graph).looped_nodes) keep[i] = true;
  return keep;
}

/// Peels nodes one by one, so a long chain costs its length and not its length squared.
NodeSet core_nodes(const Graph& graph) {
  const std::size_t nodes = graph.nodes();
  const auto senders = group_rows<NodeId>(nodes, nodes, [&](std::size_t i, const auto& emit) {
    for_edges(graph, i, i + 1, [&](NodeId source, NodeId target, double) { emit(target, source); });
  });
  NodeSet keep(nodes, true);
  std::vector<NodeId> out_degree(nodes);
  std::vector<NodeId> in_degree(nodes);
  std::vector<NodeId> dropped;
  const auto check = [&](NodeId i) {
    if (!keep[i] || (out_degree[i] > 0 && in_degree[i] > 0)) return;
    keep[i] = false;
    dropped.push_back(i);
  };
  for (NodeId i = 0; i < nodes; ++i) {
    out_degree[i] = NodeId(graph.offsets()[i + 1] - graph.offsets()[i]);
    in_degree[i] = NodeId(senders.offsets[i + 1] - senders.offsets[i]);
    check(i);
  }
  while (!dropped.empty()) {
    const NodeId i = dropped.back();
    dropped.pop_back();
    for_edges(graph, i, i + 1, [&](NodeId, NodeId target, double) {
      --in_degree[target];
      check(target);
    });
    for (std::uint64_t e = senders.offsets[i]; e < senders.offsets[i + 1]; ++e) {
      --out_degree[senders.items[e]];
      check(senders.items[e]);
    }
  }
  return keep;
}

/// Of components of one size, the one with the earliest node wins.
NodeSet largest_component(const Graph& graph) {
  std::vector<NodeId> parent(graph.nodes());
  std::iota(parent.begin(), parent.end(), 0);
  const auto root = [&](NodeId i) {
    while (parent[i] != i) i = parent[i] = parent[parent[i]];
    return i;
  };
  for_edges(graph, [&](NodeId source, NodeId target, double) {
    const NodeId a = root(source);
    const NodeId b = root(target);
    parent[std::max(a, b)] = std::min(a, b);
  });
  std::vector<NodeId> sizes(graph.nodes());
  for (NodeId i = 0; i < graph.nodes(); ++i) ++sizes[root(i)];
  const auto largest = NodeId(std::ranges::max_element(sizes) - sizes.begin());
  NodeSet keep(graph.nodes());
  for (NodeId i = 0; i < graph.nodes(); ++i) keep[i] = root(i) == largest;
  return keep;
}

}  // namespace

Graph filter(const Graph& graph, const Filters& filters) {
  return host::entered(0, [&] {
    Graph result = graph;
    if (filters.paper) {
      result = induced(result, senders_that_receive(result));
      result = induced(result, largest_component(result));
    }
    if (filters.core) result = induced(result, core_nodes(result));
    if (filters.giant) result = induced(result, largest_component(result));
    return host::with_layers_of(graph, result);
  });
}

}  // namespace crep_gpu
