// Runs a fit or a search on a whole graph, on a rank's shard, or on a shard for each card.
#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "crep_gpu/cluster.hpp"
#include "crep_gpu/graph.hpp"
#include "host/jobs/identity.hpp"
#include "host/runtime/fallback.hpp"

namespace crep_gpu::host {

struct ShardedRun {
  int shards = 1;
  Traffic traffic{};
  /// Empty unless the graph was cut here. It then names all the cards.
  std::string devices{};
};

/// `work(part, card)` runs on this thread with no card named. If the graph is `to_cut` and `device`
/// names several cards, it runs for each instead, and on this thread for the `first`. Before that,
/// `check` throws if the work cannot be done, and returns the settings that ranks must agree on.
ShardedRun run_shards(
    const Graph& graph, bool to_cut, const std::string& device,
    const std::function<Identity()>& check,
    const std::function<void(const Graph&, const std::string& card, bool first)>& work);

/// For the ranks of a shard, or else for those of the cluster, which may be null.
Together ranks_of(const Graph& graph, Cluster* cluster);

/// `work(graph, options)` is written for any of the three.
template <class Options, class Work>
auto on_shards(const Graph& graph, const Options& options, const std::function<Identity()>& check,
               const Work& work) {
  decltype(work(graph, options)) result;
  Cluster* cluster = nullptr;
  if constexpr (requires { options.cluster; }) cluster = options.cluster;
  const ShardedRun run = with_cpu_fallback(
      options.device,
      [&](const std::string& device) {
        const auto on_part = [&](const Graph& part, const std::string& card, bool first) {
          enter(options.threads, [&] {
            if (card.empty() && device == options.device) {
              result = work(part, options);
              return;
            }
            Options own = options;
            own.device = card.empty() ? device : card;
            if (!first) own.progress = {};
            auto found = work(part, own);
            if (first) result = std::move(found);
          });
        };
        return run_shards(graph, options.shard, device, check, on_part);
      },
      ranks_of(graph, cluster));
  result.shards = run.shards;
  result.traffic = run.traffic;
  if (!run.devices.empty()) result.device = run.devices;
  return result;
}

}  // namespace crep_gpu::host
