#include "host/io/graphs/two_modes.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/graph/sides.hpp"
#include "host/io/tables/column_names.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu::host {
namespace {

/// Calls `visit(source, target)` for each row that has a weight, until it returns false.
template <class Visit>
bool for_ties(std::span<const EdgeChunk> chunks, const Visit& visit) {
  for (const EdgeChunk& chunk : chunks) {
    for (std::size_t e = 0; e < chunk.sources.size(); ++e) {
      if ((chunk.weights.empty() || chunk.weights[e] != 0.0) &&
          !visit(chunk.sources[e], chunk.targets[e]))
        return false;
    }
  }
  return true;
}

/// Makes two nodes of each that both sends and receives.
void part_sides(ParsedGraph& graph) {
  std::vector<bool> sends(graph.labels.size()), receives(sends.size());
  for_ties(graph.chunks, [&](NodeId i, NodeId j) { return sends[i] = receives[j] = true; });
  std::vector<NodeId> sources, targets, as_source(sends.size()), as_target(sends.size());
  for (NodeId i = 0; i < sends.size(); ++i) {
    as_source[i] = NodeId(sources.size());
    if (sends[i] || !receives[i]) sources.push_back(i);
  }
  for (NodeId j = 0; j < sends.size(); ++j) {
    // A row of no weight only names its nodes, so it may point at any.
    as_target[j] = receives[j] ? NodeId(sources.size() + targets.size()) : as_source[j];
    if (receives[j]) targets.push_back(j);
  }
  for (EdgeChunk& chunk : graph.chunks) {
    for (NodeId& i : chunk.sources) i = as_source[i];
    for (NodeId& j : chunk.targets) j = as_target[j];
  }
  graph.labels = side_by_side(graph.labels.select(sources), graph.labels.select(targets));
}

void ask_if_named_apart(const std::optional<TableLayout>& table, const Document& file) {
  if (!table) return;
  const auto name = [&](ColumnRole role) {
    return std::ranges::find(table->columns, role, &TableLayout::Column::role)->name;
  };
  if (table->header && name_two_kinds(name(ColumnRole::kSource), name(ColumnRole::kTarget)))
    file.fail(
        fmt::format("{} and {} name two kinds of thing, and share ids; use --bipartite if those "
                    "are different nodes, or --one-mode if they are the same",
                    excerpt(name(ColumnRole::kSource)), excerpt(name(ColumnRole::kTarget))));
}

}  // namespace

std::vector<NodeSide> evident_sides(std::span<const EdgeChunk> chunks, std::size_t nodes,
                                    bool told) {
  constexpr std::size_t kFewEdges = 10;
  std::vector<NodeSide> sides(nodes);
  std::vector<bool> sends(nodes);
  std::size_t edges = 0, sources = 0, targets = 0;
  const bool are_apart = for_ties(chunks, [&](NodeId i, NodeId j) {
    ++edges, sources += sends[i] ? 0 : 1, targets += sides[j] == NodeSide::kSource ? 1 : 0;
    sends[i] = true, sides[j] = NodeSide::kTarget;
    return !sends[j] && sides[i] == NodeSide::kSource;
  });
  const bool is_evident =
      edges >= kFewEdges && std::max(sources, targets) < edges && std::min(sources, targets) > 1;
  return are_apart && (told || is_evident) ? sides : std::vector<NodeSide>();
}

void find_sides(ParsedGraph& graph, const Document& file, const ReadOptions& options,
                ReadReport& report, bool whole) {
  if (options.bipartite == false) {
    if (graph.has_two_modes || shares_labels(graph.labels))
      file.fail("it numbers its two sides apart, so it has two modes; leave out --one-mode");
    if (graph.labels.is_two_mode()) graph.labels = Labels(names_in(graph.labels));
    return;
  }
  const bool told = graph.has_two_modes || options.bipartite == true;
  if (!graph.labels.is_two_mode()) {
    if (auto sides = evident_sides(graph.chunks, graph.labels.size(), true);
        sides.empty() && told) {
      if (graph.undirected && !graph.table)
        file.fail(
            "some of its nodes both send and receive, so they have no side; write each edge from "
            "the same side, or leave out --bipartite");
      part_sides(graph);
    } else if (sides.empty()) {
      ask_if_named_apart(report.table, file);
    } else if (whole && !(sides = evident_sides(graph.chunks, sides.size(), told)).empty()) {
      graph.labels = Labels(names_in(graph.labels), std::move(sides));
    }
  } else if (options.transpose) {
    std::vector<NodeSide> sides;
    for (const NodeSide side : graph.labels.sides())
      sides.push_back(NodeSide(side == NodeSide::kSource));
    graph.labels = Labels(names_in(graph.labels), std::move(sides));
  }
  if (const auto sides = graph.labels.sides(); !sides.empty())
    report.notes.push_back(fmt::format("it is two-mode, with {} sources and {} targets{}",
                                       std::ranges::count(sides, NodeSide::kSource),
                                       std::ranges::count(sides, NodeSide::kTarget),
                                       told ? "" : "; --one-mode takes them as one kind"));
}

}  // namespace crep_gpu::host
