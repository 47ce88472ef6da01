#include "support/shapes.hpp"

#include <cmath>
#include <random>
#include <set>

#include "host/graph/graph_data.hpp"

namespace crep_gpu::test {

EdgeList::EdgeList(const Graph& graph) {
  host::for_edges(graph, [&](NodeId i, NodeId j, double weight) { add(i, j, weight); });
}

void EdgeList::add(std::int64_t source, std::int64_t target, double weight) {
  sources.push_back(source);
  targets.push_back(target);
  weights.push_back(weight);
}

void EdgeList::add_clique(std::int64_t first, std::int64_t size) {
  for (std::int64_t i = first; i < first + size; ++i) {
    for (std::int64_t j = first; j < i; ++j) add(i, j);
  }
}

Graph reweighted(const Graph& graph, const std::function<double(NodeId, NodeId, double)>& keep) {
  EdgeList edges;
  host::for_edges(graph, [&](NodeId i, NodeId j, double weight) {
    if (const double kept = keep(i, j, weight); kept != 0.0) edges.add(i, j, kept);
  });
  return edges.graph();
}

Graph cliques(NodeId count, NodeId size, std::size_t isolated) {
  std::vector<NodeId> sources, targets;
  for (NodeId i = 0; i < count * size; ++i) {
    for (NodeId j = i % count; j < count * size; j += count) {
      sources.push_back(i);
      targets.push_back(j);
    }
  }
  return Graph::from_edges(std::size_t{count} * size + isolated, sources, targets);
}

Graph ring_of_cliques(std::int64_t count, std::int64_t size) {
  EdgeList edges;
  for (std::int64_t k = 0; k < count; ++k) {
    edges.add_clique(k * size, size);
    edges.add(k * size, ((k + 1) * size + 1) % (count * size));
  }
  return edges.graph();
}

EdgeList groups_with_hubs(std::int64_t nodes, double eta, std::uint64_t seed) {
  std::mt19937_64 random(seed);
  const auto uniform = [&] { return double(random() >> 11U) * 0x1p-53; };
  const auto by_activity = [&] { return std::int64_t(double(nodes) * std::pow(uniform(), 2.5)); };
  std::set<std::pair<std::int64_t, std::int64_t>> distinct;
  for (std::int64_t n = 0; n < 15 * nodes; ++n) {
    const std::int64_t i = by_activity(), any = by_activity();
    const std::int64_t j = uniform() < 0.7 ? any - any % 4 + i % 4 : any;
    distinct.emplace(i, j);
    if (uniform() < eta) distinct.emplace(j, i);
  }
  EdgeList edges;
  for (const auto& [i, j] : distinct) {
    if (i != j) edges.add(i, j);
  }
  return edges;
}

}  // namespace crep_gpu::test
