#include "host/graph/builder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>

#include "base/group_rows.hpp"
#include "crep_gpu/error.hpp"
#include "host/graph/graph_data.hpp"

namespace crep_gpu::host {
namespace {

struct UnitItem {
  UnitItem() = default;
  UnitItem(NodeId to, double /*weight*/) : target(to) {}
  bool operator<(const UnitItem& other) const { return target < other.target; }

  NodeId target;
  static constexpr double weight = 1.0;
};

struct __attribute__((packed, aligned(4))) WeightedItem {
  /// Ordering repeats by weight makes their sum independent of the order of the input.
  bool operator<(const WeightedItem& other) const {
    return target != other.target ? target < other.target : weight < other.weight;
  }

  NodeId target;
  double weight;
};

void cut_into(std::vector<EdgeSpan>& pieces, const EdgeSpan& edges) {
  constexpr std::size_t kEdgesPerPiece = 1 << 16;
  for (std::size_t begin = 0; begin < edges.sources.size(); begin += kEdgesPerPiece) {
    const std::size_t size = std::min(kEdgesPerPiece, edges.sources.size() - begin);
    pieces.push_back({edges.sources.subspan(begin, size), edges.targets.subspan(begin, size),
                      edges.weights.empty() ? edges.weights : edges.weights.subspan(begin, size)});
  }
}

template <class Item>
GraphData build_from(Labels labels, const std::vector<EdgeSpan>& pieces, bool undirected,
                     const std::function<void()>& release_input) {
  std::vector<std::vector<NodeId>> loops(pieces.size());
  auto rows = group_rows<Item>(labels.size(), pieces.size(), [&](std::size_t p, const auto& emit) {
    const auto [sources, targets, weights] = pieces[p];
    loops[p].clear();
    for (std::size_t e = 0; e < sources.size(); ++e) {
      const double weight = weights.empty() ? 1.0 : weights[e];
      if (weight == 0.0) continue;
      if (sources[e] == targets[e]) {
        loops[p].push_back(sources[e]);
        continue;
      }
      emit(sources[e], Item{targets[e], weight});
      if (undirected) emit(targets[e], Item{sources[e], weight});
    }
  });
  release_input();

  Item* const items = rows.items.data();
  parallel_ranges(labels.size(), kRowsPerTask, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i)
      std::sort(items + rows.offsets[i], items + rows.offsets[i + 1]);
  });
  GraphData data = assemble_rows(std::move(labels), [&](std::size_t i, const auto& emit) {
    for (std::uint64_t e = rows.offsets[i], end = rows.offsets[i + 1]; e < end;) {
      const NodeId target = items[e].target;
      double weight = 0.0;
      for (; e < end && items[e].target == target; ++e) weight += items[e].weight;
      emit(target, weight);
    }
  });
  for (const auto& nodes : loops)
    data.looped_nodes.insert(data.looped_nodes.end(), nodes.begin(), nodes.end());
  data.self_loops = data.looped_nodes.size();
  return data;
}

GraphData build_pieces(Labels labels, const std::vector<EdgeSpan>& pieces, bool undirected,
                       const std::function<void()>& release_input) {
  const bool unit =
      std::ranges::all_of(pieces, [](const EdgeSpan& s) { return s.weights.empty(); });
  return unit ? build_from<UnitItem>(std::move(labels), pieces, undirected, release_input)
              : build_from<WeightedItem>(std::move(labels), pieces, undirected, release_input);
}

void check_edge_arrays(std::size_t sources, std::size_t targets, std::span<const double> weights) {
  if (sources != targets || (!weights.empty() && weights.size() != sources)) {
    throw InputError(fmt::format(
        "there are {} sources, {} targets and {} weights; give one of each for every edge", sources,
        targets, weights.size()));
  }
  for (std::size_t e = 0; e < weights.size(); ++e) {
    if (std::isfinite(weights[e]) && weights[e] >= 0.0) continue;
    throw InputError(
        fmt::format("edge {} has weight {}; weights must be finite and not negative, unless the "
                    "graph is read as signed",
                    e, weights[e]));
  }
}

}  // namespace

void check_edges(std::size_t nodes, const EdgeSpan& edges) {
  const auto [sources, targets, weights] = edges;
  check_edge_arrays(sources.size(), targets.size(), weights);
  for (std::size_t e = 0; e < sources.size(); ++e) {
    if (sources[e] < nodes && targets[e] < nodes) continue;
    throw InputError(fmt::format(
        "edge {} joins positions {} and {}, but there are {} nodes; use from_ids for arbitrary ids",
        e, sources[e], targets[e], nodes));
  }
}

std::pair<Labels, EdgeChunk> edges_by_id(std::span<const std::int64_t> sources,
                                         std::span<const std::int64_t> targets,
                                         std::span<const double> weights) {
  check_edge_arrays(sources.size(), targets.size(), weights);
  std::vector<std::int64_t> ids(sources.begin(), sources.end());
  ids.insert(ids.end(), targets.begin(), targets.end());
  parallel_sort(ids);
  const Labels labels(std::vector<std::int64_t>(ids.begin(), std::unique(ids.begin(), ids.end())));
  ids = std::vector<std::int64_t>();

  const auto positions = [known = labels.integers()](std::span<const std::int64_t> ends) {
    std::vector<NodeId> result(ends.size());
    parallel_ranges(ends.size(), 1 << 14, [&](std::size_t begin, std::size_t end) {
      for (std::size_t e = begin; e < end; ++e)
        result[e] = NodeId(std::ranges::lower_bound(known, ends[e]) - known.begin());
    });
    return result;
  };
  return {labels, {positions(sources), positions(targets), {}}};
}

Graph build_graph(Labels labels, const EdgeSpan& edges, bool undirected) {
  std::vector<EdgeSpan> pieces;
  cut_into(pieces, edges);
  return build_pieces(std::move(labels), pieces, undirected, [] {}).finish();
}

Graph build_graph(Labels labels, std::vector<EdgeChunk> chunks, bool undirected) {
  return build_rows(std::move(labels), std::move(chunks), undirected).finish();
}

GraphData build_rows(Labels labels, std::vector<EdgeChunk> chunks, bool undirected) {
  std::vector<EdgeSpan> pieces;
  for (const EdgeChunk& chunk : chunks)
    cut_into(pieces, {chunk.sources, chunk.targets, chunk.weights});
  return build_pieces(std::move(labels), pieces, undirected, [&] {
    chunks.clear();
    return_freed_memory();
  });
}

}  // namespace crep_gpu::host
