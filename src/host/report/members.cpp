#include "host/report/members.hpp"

#include <algorithm>
#include <functional>
#include <map>

#include "base/order.hpp"
#include "host/model/model_view.hpp"
#include "host/model/shares.hpp"

namespace crep_gpu::host {

Members::Members(const Model& model, const Graph& data)
    : graph(on_nodes_of(model, data)),
      names(model.names),
      community(hard_communities(model)),
      shares{model.distinct_communities()},
      sent(graph.nodes()),
      received(graph.nodes()),
      ranked(shares.columns) {
  const ExpectedEdges edges(model);
  for (const NodeId j : graph.targets()) ++received[j];
  for (NodeId i = 0; i < graph.nodes(); ++i) {
    sent[i] = graph.offsets()[i + 1] - graph.offsets()[i];
    if (community[i] >= 0) ranked[community[i]].push_back(i);
    std::map<std::uint32_t, double> both;
    double sum = 0.0;
    for (const Direction direction : {Direction::kOut, Direction::kIn}) {
      for (const auto [k, share] : edges.shares(i, direction)) {
        both[k] += share;
        sum += share;
      }
    }
    for (const auto& [k, share] : both) shares.add(k, share / sum);
    shares.end_row();
  }
  std::erase(ranked, std::vector<NodeId>());
  sort_falling(ranked, &std::vector<NodeId>::size);
  for (std::vector<NodeId>& nodes : ranked)
    sort_falling(nodes, [&](NodeId i) { return degree(i); });
}

std::vector<NodeId> Members::pick(std::size_t budget, std::size_t groups) const {
  const auto chosen = std::span(ranked).first(std::min(groups, ranked.size()));
  std::size_t total = 0;
  for (const std::vector<NodeId>& nodes : chosen) total += nodes.size();
  std::vector<NodeId> picked;
  for (const std::vector<NodeId>& nodes : chosen) {
    const std::size_t quota =
        std::max<std::size_t>(nodes.size() * std::min(budget, total) / total, 1);
    const std::size_t hubs = (quota + 1) / 2;
    for (std::size_t n = 0; n < quota; ++n)
      picked.push_back(
          nodes[n < hubs ? n : hubs + (n - hubs) * (nodes.size() - hubs) / (quota - hubs)]);
  }
  return picked;
}

}  // namespace crep_gpu::host
