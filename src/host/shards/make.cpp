// The public ways to make a shard.
#include "crep_gpu/shard.hpp"
#include "host/graph/shard.hpp"
#include "host/io/graphs/read_graph.hpp"
#include "host/jobs/cluster_communicator.hpp"
#include "host/runtime/entry.hpp"

namespace crep_gpu {
namespace {

using CommunicatorPointer = std::shared_ptr<kernels::Communicator>;

Graph made_together(Cluster& cluster, int threads,
                    const std::function<Graph(const CommunicatorPointer&)>& make) {
  const auto communicator = std::make_shared<host::ClusterCommunicator>(cluster);
  Graph graph;
  const Traffic traffic = communicator->together(
      [&] { graph = host::entered(threads, [&] { return make(communicator); }); });
  host::GraphData::head_of(graph).shard->traffic = traffic;
  return graph;
}

Graph from_own_edges(const CommunicatorPointer& communicator, const Labels& labels,
                     host::EdgeChunk edges) {
  std::vector<host::EdgeChunk> chunks;
  chunks.push_back(std::move(edges));
  Labels all = host::pool_labels(*communicator, labels, chunks);
  return host::build_shard(communicator, std::move(all), std::move(chunks));
}

}  // namespace

Graph read_shard(Cluster& cluster, const std::filesystem::path& path, const ReadOptions& options,
                 ReadReport* report) {
  return made_together(cluster, options.threads, [&](const CommunicatorPointer& communicator) {
    ReadReport unused;
    return host::read_in_parts(communicator, path, options, report != nullptr ? *report : unused);
  });
}

Graph shard_from_edges(Cluster& cluster, const Labels& labels, std::span<const NodeId> sources,
                       std::span<const NodeId> targets, std::span<const double> weights) {
  return made_together(cluster, 0, [&](const CommunicatorPointer& communicator) {
    host::check_edges(labels.size(), {sources, targets, weights});
    return from_own_edges(communicator, labels,
                          {{sources.begin(), sources.end()},
                           {targets.begin(), targets.end()},
                           {weights.begin(), weights.end()}});
  });
}

Graph shard_from_ids(Cluster& cluster, std::span<const std::int64_t> sources,
                     std::span<const std::int64_t> targets, std::span<const double> weights) {
  return made_together(cluster, 0, [&](const CommunicatorPointer& communicator) {
    auto [labels, edges] = host::edges_by_id(sources, targets, weights);
    edges.weights.assign(weights.begin(), weights.end());
    return from_own_edges(communicator, labels, std::move(edges));
  });
}

}  // namespace crep_gpu
