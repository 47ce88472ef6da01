#include <algorithm>

#include "crep_gpu/communities.hpp"
#include "host/graph/graph_data.hpp"
#include "host/model/model_view.hpp"
#include "host/runtime/entry.hpp"

namespace crep_gpu {
namespace {

constexpr std::size_t kLeaders = 5;

void add_members(std::vector<Community>& communities, const Model& model,
                 const std::vector<int>& hard) {
  const std::vector<double> sent = host::exposures(model, Direction::kOut);
  const std::vector<double> received = host::exposures(model, Direction::kIn);
  const auto edges = [&](NodeId i, std::size_t k) {
    return model.out_membership(i, k) * sent[k] + model.in_membership(i, k) * received[k];
  };
  for (NodeId i = 0; i < model.nodes(); ++i) {
    if (hard[i] < 0) continue;
    double all = 0.0;
    for (std::size_t k = 0; k < communities.size(); ++k) all += edges(i, k);
    Community& community = communities[hard[i]];
    ++community.size;
    community.overlap += 1.0 - edges(i, hard[i]) / all;
    auto& leaders = community.leaders;
    leaders.insert(std::ranges::find_if(
                       leaders, [&](NodeId j) { return edges(j, hard[i]) < edges(i, hard[i]); }),
                   i);
    leaders.resize(std::min(leaders.size(), kLeaders));
  }
  for (Community& community : communities)
    community.overlap /= double(std::max<std::size_t>(community.size, 1));
}

void add_edges(std::vector<Community>& communities, const Graph& graph,
               const std::vector<int>& hard) {
  enum Sum { kEnds, kInside, kReturned, kSums };
  const std::vector<double> sums =
      parallel_sums(graph.nodes(), kSums * communities.size(),
                    [&](std::size_t begin, std::size_t end, double* all) {
                      host::for_edges(graph, begin, end, [&](NodeId i, NodeId j, double) {
                        const bool returned = graph.weight(j, i) > 0.0;
                        for (const int k : {hard[i], hard[j]}) {
                          if (k < 0) continue;
                          double* const sum = all + kSums * k;
                          sum[kEnds] += 1.0;
                          sum[kInside] += hard[i] == hard[j] ? 1.0 : 0.0;
                          sum[kReturned] += returned ? 1.0 : 0.0;
                        }
                      });
                    });
  for (std::size_t k = 0; k < communities.size(); ++k) {
    const double ends = std::max(sums[kSums * k + kEnds], 1.0);
    communities[k].internal_share = sums[kSums * k + kInside] / ends;
    communities[k].reciprocity = sums[kSums * k + kReturned] / ends;
  }
}

}  // namespace

std::vector<Community> describe_communities(const Model& model, const Graph& graph, int threads) {
  return host::entered(threads, [&] {
    const std::vector<int> hard = hard_communities(model);
    std::vector<int> by_graph;
    for (const NodeId position : host::positions_in_model(graph, model))
      by_graph.push_back(hard[position]);
    std::vector<Community> communities(model.communities());
    add_members(communities, model, hard);
    add_edges(communities, graph, by_graph);
    return communities;
  });
}

}  // namespace crep_gpu
