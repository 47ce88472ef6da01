// Ranks on threads, for the tests of shards.
#pragma once

#include "host/graph/shard.hpp"
#include "host/jobs/cluster_communicator.hpp"
#include "support/support.hpp"

namespace crep_gpu::test {

/// What `work(cluster)` returns on each rank.
template <class Work>
auto on_ranks(std::size_t ranks, const Work& work) {
  std::vector<std::invoke_result_t<Work, Cluster&>> results(ranks);
  host::run_on_threads(ranks, [&](Cluster& cluster) { results[cluster.rank()] = work(cluster); });
  return results;
}

/// Each rank hands in every so-manyth edge.
inline Graph shard_of(Cluster& cluster, const Graph& whole) {
  host::EdgeChunk own;
  std::size_t e = 0;
  host::for_edges(whole, [&](NodeId i, NodeId j, double weight) {
    if (int(e++ % cluster.size()) == cluster.rank()) own.add(i, j, weight);
  });
  return shard_from_edges(cluster, whole.labels(), own.sources, own.targets, own.weights);
}

/// Runs collective code that is not public, and returns what it sent.
inline Traffic together(const Graph& shard, const std::function<void()>& work) {
  return static_cast<host::ClusterCommunicator*>(host::communicator_of(shard))->together(work);
}

inline Graph whole_of(const Graph& shard) {
  Graph whole;
  together(shard, [&] { whole = host::gathered(shard); });
  return whole;
}

}  // namespace crep_gpu::test
