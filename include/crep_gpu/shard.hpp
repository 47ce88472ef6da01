// One graph over the ranks of a cluster. docs/clusters.md has the method and its costs.
//
// Each function here is collective, and gives each rank its shard: a Graph with the labels and the
// totals of the whole, which holds only the edges of this rank's nodes. `find_communities` and
// `fit` take shards. They are then collective too, and every rank gets the result. Whatever else
// reads edges throws OptionError. An error on any rank is thrown on all. The cluster must outlive
// the shard.
#pragma once

#include <cstdint>
#include <filesystem>
#include <span>

#include "crep_gpu/cluster.hpp"
#include "crep_gpu/io.hpp"

namespace crep_gpu {

/// Reads an edge list in UTF-8, or a folder of its parts, each plain or compressed. Layers, times,
/// filters and transforms are refused.
CREP_GPU_API Graph read_shard(Cluster& cluster, const std::filesystem::path& path,
                              const ReadOptions& options = {}, ReadReport* report = nullptr);

/// From any share of the edges on each rank, as positions in that rank's `labels`. The ranks' nodes
/// meet by label, and are ordered as `Labels::sorted` does.
CREP_GPU_API Graph shard_from_edges(Cluster& cluster, const Labels& labels,
                                    std::span<const NodeId> sources,
                                    std::span<const NodeId> targets,
                                    std::span<const double> weights = {});

/// The same from integer ids, as `Graph::from_ids` takes them.
CREP_GPU_API Graph shard_from_ids(Cluster& cluster, std::span<const std::int64_t> sources,
                                  std::span<const std::int64_t> targets,
                                  std::span<const double> weights = {});

}  // namespace crep_gpu
