// The inside of a Graph, for the code that makes one.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <mutex>
#include <numeric>
#include <utility>
#include <vector>

#include "base/memory.hpp"
#include "base/parallel.hpp"
#include "crep_gpu/graph.hpp"
#include "kernels/csr.hpp"

namespace crep_gpu::host {

/// Rows to a task in loops over a graph.
inline constexpr std::size_t kRowsPerTask = 1024;

struct ShardData;

inline bool fits_a_byte(double weight) { return weight <= 255.0 && weight == int(weight); }

/// Throws OptionError.
[[noreturn]] void refuse_shard();

struct GraphData {
  Labels labels{};
  Buffer<std::uint64_t> offsets{1};
  Buffer<NodeId> targets{};
  Buffer<double> weights{};
  double total_weight = 0.0;
  std::size_t self_loops = 0;
  /// Every weight is a whole number up to 255.
  bool byte_weights = false;
  /// The nodes that had a self-loop, which the paper's filter needs. They may repeat.
  std::vector<NodeId> looped_nodes{};

  /// 0 where there is no edge.
  double weight(NodeId source, NodeId target) const {
    const NodeId* const end = targets.data() + offsets[source + 1];
    const NodeId* const found = std::lower_bound(targets.data() + offsets[source], end, target);
    return found != end && *found == target ? weight_at(found - targets.data()) : 0.0;
  }
  double weight_at(std::size_t edge) const { return weights.size() > 0 ? weights[edge] : 1.0; }

  /// Sums the weights and seals the graph.
  Graph finish() &&;
  /// Throws InputError if the total weight has overflowed.
  Graph seal() &&;
  /// Its arrays. Those of a graph on a GPU are fetched at the first call.
  static const GraphData& of(const Graph& graph) {
    if (graph.data_->shard) refuse_shard();
    return held(graph);
  }
  /// The same, for code that knows of shards.
  static const GraphData& held(const Graph& graph) {
    return graph.data_->resident ? fetched(*graph.data_) : *graph.data_;
  }
  /// All but the arrays, which may be empty.
  static const GraphData& head_of(const Graph& graph) { return *graph.data_; }

  /// Null unless it has layers.
  static const LayerData* layers_of(const Graph& graph) { return graph.layers_.get(); }

  /// A graph on a GPU, with this data's labels and loops. `copy` is the same on the host, if at
  /// hand.
  Graph on_device(std::shared_ptr<const kernels::Resident> graph,
                  const Graph* copy = nullptr) const;
  /// The same graph, whose arrays are the host's.
  static Graph on_host(const Graph& graph);

  struct HostCopy {
    std::once_flag fetched;
    std::shared_ptr<const GraphData> data;
  };
  std::shared_ptr<const kernels::Resident> resident{};
  std::shared_ptr<HostCopy> host_copy{};
  /// If it is set, the arrays have the edges with an end among this rank's nodes, and the sums are
  /// of the whole graph.
  std::shared_ptr<ShardData> shard{};
  /// Of a shard: every weight of the whole graph is 1, and `weights` is empty.
  bool unit_weights = false;

 private:
  static const GraphData& fetched(const GraphData& head);
};

bool has_unit_weights(const Graph& graph);

/// The place of an edge among the graph's, or one past the last.
inline std::size_t place_of_edge(const Graph& graph, NodeId i, NodeId j) {
  const GraphData& data = GraphData::of(graph);
  const NodeId* const end = data.targets.data() + data.offsets[i + 1];
  const NodeId* const found = std::lower_bound(data.targets.data() + data.offsets[i], end, j);
  return found != end && *found == j ? found - data.targets.data() : data.targets.size();
}

inline constexpr NodeId kAbsent = 0xffffffffU;

/// For each label in `from`, its position in `to`, or kAbsent.
std::vector<NodeId> match_labels(const Labels& from, const Labels& to);

/// Makes rows from `visit(row, emit)`, which calls `emit(target, weight)` in ascending order of
/// target. It runs twice for each row, first to count, and for many rows at once.
template <class Visit>
GraphData assemble_rows(Labels labels, const Visit& visit) {
  const std::size_t nodes = labels.size();
  GraphData data{std::move(labels), Buffer<std::uint64_t>(nodes + 1)};
  parallel_ranges(nodes, kRowsPerTask, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      std::uint64_t count = 0;
      visit(i, [&](NodeId, double) { ++count; });
      data.offsets[i + 1] = count;
    }
  });
  std::partial_sum(data.offsets.begin(), data.offsets.end(), data.offsets.begin());
  data.targets = Buffer<NodeId>(data.offsets[nodes]);
  data.weights = Buffer<double>(data.offsets[nodes]);
  parallel_ranges(nodes, kRowsPerTask, [&](std::size_t begin, std::size_t end) {
    std::uint64_t e = data.offsets[begin];
    for (std::size_t i = begin; i < end; ++i) {
      visit(i, [&](NodeId target, double weight) {
        data.targets[e] = target;
        data.weights[e++] = weight;
      });
    }
  });
  return data;
}

/// Calls `body(source, target, weight)` for each edge that leaves the nodes from `begin` to `end`.
template <class Body>
void for_edges(const Graph& graph, std::size_t begin, std::size_t end, const Body& body) {
  const GraphData& data = GraphData::of(graph);
  for (std::size_t i = begin; i < end; ++i) {
    for (std::uint64_t e = data.offsets[i]; e < data.offsets[i + 1]; ++e) {
      body(NodeId(i), data.targets[e], data.weights[e]);
    }
  }
}

template <class Body>
void for_edges(const Graph& graph, const Body& body) {
  for_edges(graph, 0, graph.nodes(), body);
}

}  // namespace crep_gpu::host
