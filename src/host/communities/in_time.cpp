#include "host/communities/in_time.hpp"

#include "base/stopwatch.hpp"
#include "host/blocks/tuning.hpp"
#include "host/communities/changes.hpp"
#include "host/graph/graph_data.hpp"
#include "host/graph/layers.hpp"

namespace crep_gpu::host {

Graph log_to_follow(const Graph& log, const CommunityOptions& options) {
  std::vector<std::string> earlier;
  for (std::size_t i = 0; options.init && options.init->timeline && i < options.init->nodes(); ++i)
    earlier.push_back(options.init->labels[i]);
  return with_nodes_of(options.binary ? log.binary() : log, earlier);
}

Graph graph_to_search(const Graph& log) {
  if (double(log.edges()) < tuning::kSaturated * double(log.nodes()) * double(log.nodes()))
    return log.summed().binary();
  std::vector<EdgeChunk> edges(1);
  for (const GraphLayer& slice : log.slices())
    for_edges(slice, [&](NodeId i, NodeId j, double) { edges[0].add(i, j); });
  return build_graph(log.labels(), std::move(edges));
}

Found groups_so_far(const SearchContext& context) {
  const auto level = context.grouping.level(false);
  Found found{partition_of(*level, context.constraints.old.value_or(Clustering()), false)};
  if (context.constraints.old_has_flows) found.partition.structure = Structure::kFlows;
  found.penalty = 1.0 + tuning::kPenaltyOfExcess * triangles_of(context.grouping, *level).excess;
  return found;
}

Tracked follow_in_time(const SearchContext& context, const Graph& log, Found& found,
                       CommunityResult& result) {
  const Stopwatch clock;
  const CommunityOptions& options = context.options;
  const std::optional<Clustering>& old = context.constraints.old;
  const Model* const earlier = options.init && options.init->timeline ? &*options.init : nullptr;
  Partition& partition = found.partition;
  if (old && earlier == nullptr) keep_numbers(partition, *old);
  Optimiser optimiser(context.monitor);
  optimiser.reseed(options.seed, UINT16_MAX);
  optimiser.rules.penalty = found.penalty;
  const Structure structure = partition.structure;
  Tracked tracked = track_groups(context.backend, optimiser, context.monitor, log,
                                 {{partition.groups, partition.count()},
                                  structure == Structure::kFlows,
                                  options.communities == 0,
                                  old.has_value(),
                                  earlier},
                                 result.notes);
  result.search_seconds += clock.seconds();
  partition = partition_of(*context.grouping.level(false), tracked.latest, false);
  partition.structure = structure;
  partition.confidence = std::move(tracked.confidence);
  result.levels = {{partition.count(),
                    partition.described.savings,
                    {partition.groups.begin(), partition.groups.end()}}};
  if (Partition copy = partition; old && options.init)
    result.changes = changes_since(*options.init, *old, log, copy);
  if (found.components == 0) found.components = components_of(context.grouping).count;
  return tracked;
}

void add_timeline(Model& model, Timeline timeline, const Graph& log) {
  model.timeline = std::move(timeline);
  if (!std::ranges::all_of(log.slices(), has_unit_weights, &GraphLayer::graph))
    model.weights = weight_quantiles(log);
}

}  // namespace crep_gpu::host
