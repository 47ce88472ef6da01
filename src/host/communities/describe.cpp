#include <algorithm>
#include <numeric>

#include "host/communities/describe.hpp"
#include "host/graph/csr_view.hpp"
#include "host/model/model_view.hpp"
#include "host/model/shares.hpp"
#include "host/runtime/devices.hpp"
#include "host/runtime/entry.hpp"

namespace crep_gpu {
namespace {

constexpr std::size_t kLeaders = 5;

void add_members(std::vector<Community>& communities, const Model& model,
                 const std::vector<int>& hard) {
  host::ExpectedEdges expected(model);
  std::vector<double> own(model.nodes());
  for (NodeId i = 0; i < model.nodes(); ++i) {
    if (hard[i] < 0) continue;
    const auto edges = expected.of(i);
    own[i] = edges[hard[i]];
    Community& community = communities[hard[i]];
    ++community.size;
    community.overlap += 1.0 - own[i] / std::accumulate(edges.begin(), edges.end(), 0.0);
    auto& leaders = community.leaders;
    leaders.insert(std::ranges::find_if(leaders, [&](NodeId j) { return own[j] < own[i]; }), i);
    leaders.resize(std::min(leaders.size(), kLeaders));
  }
  for (Community& community : communities)
    community.overlap /= double(std::max<std::size_t>(community.size, 1));
}

/// The tally has one more group, of the nodes that have no community.
void add_edges(std::vector<Community>& communities, const kernels::EdgeTally& tally) {
  const std::size_t size = communities.size() + 1;
  for (std::size_t k = 0; k < communities.size(); ++k) {
    double ends = 0.0;
    double returned = 0.0;
    for (std::size_t q = 0; q < size; ++q) {
      ends += tally.edges[k * size + q] + tally.edges[q * size + k];
      returned += tally.returned[k * size + q] + tally.returned[q * size + k];
    }
    communities[k].internal_share = 2.0 * tally.edges[k * size + k] / std::max(ends, 1.0);
    communities[k].reciprocity = returned / std::max(ends, 1.0);
  }
}

}  // namespace

std::vector<Community> host::describe(kernels::Backend& backend, const Model& model,
                                      const Graph& graph) {
  const std::vector<int> hard = hard_communities(model);
  const auto count = kernels::GroupId(model.distinct_communities());
  std::vector<kernels::GroupId> by_graph;
  for (const NodeId position : positions_in_model(graph, model))
    by_graph.push_back(hard[position] < 0 ? count : hard[position]);
  std::vector<Community> communities(count);
  add_members(communities, model, hard);
  add_edges(communities, backend.tally(csr_view(graph), by_graph, count + 1));
  return communities;
}

std::vector<Community> describe_communities(const Model& model, const Graph& graph, int threads) {
  return host::entered(threads, [&] {
    const auto backend =
        host::open_device("auto", {.resident = host::GraphData::head_of(graph).resident.get()});
    return host::describe(*backend, model, host::place(graph, *backend));
  });
}

}  // namespace crep_gpu
