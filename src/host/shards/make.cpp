// The public ways to make a shard.
#include "crep_gpu/shard.hpp"
#include "host/graph/shard.hpp"
#include "host/io/graphs/read_graph.hpp"
#include "host/jobs/cluster_team.hpp"
#include "host/runtime/entry.hpp"

namespace crep_gpu {
namespace {

using TeamPointer = std::shared_ptr<kernels::Team>;

Graph made_together(Cluster& cluster, int threads,
                    const std::function<Graph(const TeamPointer&)>& make) {
  const auto team = std::make_shared<host::ClusterTeam>(cluster);
  Graph graph;
  const Traffic traffic =
      team->together([&] { graph = host::entered(threads, [&] { return make(team); }); });
  host::GraphData::head_of(graph).shard->traffic = traffic;
  return graph;
}

Graph from_own_edges(const TeamPointer& team, const Labels& labels, host::EdgeChunk edges) {
  std::vector<host::EdgeChunk> chunks;
  chunks.push_back(std::move(edges));
  Labels all = host::pool_labels(*team, labels, chunks);
  return host::build_shard(team, std::move(all), std::move(chunks));
}

}  // namespace

Graph read_shard(Cluster& cluster, const std::filesystem::path& path, const ReadOptions& options,
                 ReadReport* report) {
  return made_together(cluster, options.threads, [&](const TeamPointer& team) {
    ReadReport unused;
    return host::read_in_parts(team, path, options, report != nullptr ? *report : unused);
  });
}

Graph shard_from_edges(Cluster& cluster, const Labels& labels, std::span<const NodeId> sources,
                       std::span<const NodeId> targets, std::span<const double> weights) {
  return made_together(cluster, 0, [&](const TeamPointer& team) {
    host::check_edges(labels.size(), {sources, targets, weights});
    return from_own_edges(team, labels,
                          {{sources.begin(), sources.end()},
                           {targets.begin(), targets.end()},
                           {weights.begin(), weights.end()}});
  });
}

Graph shard_from_ids(Cluster& cluster, std::span<const std::int64_t> sources,
                     std::span<const std::int64_t> targets, std::span<const double> weights) {
  return made_together(cluster, 0, [&](const TeamPointer& team) {
    auto [labels, edges] = host::edges_by_id(sources, targets, weights);
    edges.weights.assign(weights.begin(), weights.end());
    return from_own_edges(team, labels, std::move(edges));
  });
}

}  // namespace crep_gpu
