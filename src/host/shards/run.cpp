#include "host/shards/run.hpp"

#include <fmt/format.h>

#include "crep_gpu/error.hpp"
#include "host/graph/shard.hpp"
#include "host/jobs/cluster_communicator.hpp"
#include "host/runtime/devices.hpp"
#include "host/runtime/notes.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu::host {
namespace {

using ShardWork = std::function<void(const Graph&, const std::string&, bool)>;

ShardedRun run_own_shard(const Graph& graph, const std::function<Identity()>& check,
                         const ShardWork& work) {
  auto& communicator = static_cast<ClusterCommunicator&>(*communicator_of(graph));
  const Traffic now = communicator.together([&] {
    const Identity own = check();
    require_same_run(communicator.from_first(to_text(own)), own);
    work(graph, {}, true);
  });
  const Traffic& made = shard_of(graph)->traffic;
  return {int(communicator.size()),
          {made.rounds + now.rounds, made.edges + now.edges, made.moves + now.moves,
           made.links + now.links, made.nodes + now.nodes, made.sums + now.sums}};
}

ShardedRun run_on_cards(const Graph& graph, const std::vector<int>& cards, const ShardWork& work) {
  ShardedRun run{int(cards.size()), {}, fmt::format("cuda:{}", fmt::join(cards, ","))};
  run_on_threads(cards.size(), [&](Cluster& cluster) {
    const auto communicator = std::make_shared<ClusterCommunicator>(cluster);
    const Traffic traffic = communicator->together([&] {
      work(entered(0, [&] { return cut_shard(communicator, graph); }),
           fmt::format("cuda:{}", cards[communicator->rank()]), communicator->rank() == 0);
    });
    if (communicator->rank() == 0) run.traffic = traffic;
  });
  return run;
}

}  // namespace

Together ranks_of(const Graph& graph, Cluster* cluster) {
  return [&graph, cluster](const std::function<void()>& step) {
    if (!graph.is_shard()) return run_together(cluster, step);
    static_cast<ClusterCommunicator&>(*communicator_of(graph)).together(step);
  };
}

ShardedRun run_shards(const Graph& graph, bool to_cut, const std::string& device,
                      const std::function<Identity()>& check, const ShardWork& work) {
  if (!graph.is_shard()) check();
  refuse_with_shards(to_cut && !graph.layers().empty(), "--layer");
  refuse_with_shards(to_cut && !graph.slices().empty(), "--time");
  const std::vector<int> cards =
      to_cut && !graph.is_shard() ? listed_cards(device) : std::vector<int>();
  try {
    if (graph.is_shard()) return run_own_shard(graph, check, work);
    if (cards.size() > 1) return run_on_cards(graph, cards, work);
    if (to_cut)
      add_note(
          "the graph was not cut, as --shard needs --mpi, or several cards as in --device "
          "cuda:all");
    work(graph, {}, true);
    return {};
  } catch (const MemoryError& error) {
    if (!graph.layers().empty() || !graph.slices().empty()) throw;
    const std::string message =
        fmt::format("{}; {}", error.what(),
                    graph.is_shard() || cards.size() > 1
                        ? "more shards would each hold fewer edges"
                        : "--shard divides the edges among several cards or machines");
    if (dynamic_cast<const GpuMemoryError*>(&error) != nullptr) throw GpuMemoryError(message);
    throw MemoryError(message);
  }
}

}  // namespace crep_gpu::host
