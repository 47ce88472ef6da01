#include "host/blocks/shuffles.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <set>

#include "base/order.hpp"
#include "base/spread.hpp"
#include "host/blocks/exact_count.hpp"
#include "host/graph/csr_view.hpp"
#include "host/graph/shard.hpp"
#include "host/runtime/devices.hpp"

namespace crep_gpu::host {
namespace {

constexpr int kMostPairs = 500;
constexpr GroupId kMostGroups = 4;
constexpr int kShuffles = 20;
constexpr std::uint32_t kAttempts = 3;
/// In standard deviations of the shuffled graphs' savings.
constexpr double kFarAhead = 4.0;

struct PairList {
  /// Each pair then runs from a source to a target, and a shuffle keeps that.
  bool has_sides = false;

  Graph graph(std::size_t nodes) const { return Graph::from_edges(nodes, ones, others); }

  /// Exchanges the ends of two pairs, again and again, but makes no loop and no repeat.
  void shuffle(kernels::Random& random) {
    std::set<std::pair<NodeId, NodeId>> present;
    for (std::size_t p = 0; p < ones.size(); ++p) present.insert(std::minmax(ones[p], others[p]));
    for (std::size_t step = 0; step < 5 * ones.size(); ++step) {
      const std::size_t p = random.below(std::uint32_t(ones.size()));
      const std::size_t q = random.below(std::uint32_t(ones.size()));
      if (random.below(2) == 0 && !has_sides) std::swap(ones[q], others[q]);
      if (ones[p] == others[q] || ones[q] == others[p] ||
          present.contains(std::minmax(ones[p], others[q])) ||
          present.contains(std::minmax(ones[q], others[p])))
        continue;
      for (const std::size_t old : {p, q}) present.erase(std::minmax(ones[old], others[old]));
      std::swap(others[p], others[q]);
      for (const std::size_t made : {p, q}) present.insert(std::minmax(ones[made], others[made]));
    }
  }

  std::vector<NodeId> ones, others;
};

std::optional<Partition> groups_beyond_chance(PairList pairs, std::size_t nodes, std::uint64_t seed,
                                              Monitor& monitor) {
  // Graphs this small are no work for a GPU.
  const auto backend = open_device("cpu", {});
  // Its searches run side by side, and so cannot wait for other ranks.
  const ProgressCallback silent;
  Monitor unwatched(silent, 1);
  const auto best_of = [&](const Graph& some, GroupId count) {
    const auto grouping = backend->make_grouping(scaled_view(some));
    Partition best{.described = {.savings = -INFINITY}};
    for (std::uint32_t attempt = 0; attempt < kAttempts; ++attempt) {
      Optimiser optimiser(unwatched, seed, attempt);
      Partition next = with_count(*grouping, optimiser, one_group(*grouping), count);
      if (next.described.savings > best.described.savings) best = std::move(next);
    }
    return best;
  };
  const Graph real = pairs.graph(nodes);
  std::vector<Graph> shuffled;
  kernels::Random random(seed, kernels::Purpose::kGrouping, 0, 1);
  for (int n = 0; n < kShuffles; ++n) {
    pairs.shuffle(random);
    shuffled.push_back(pairs.graph(nodes));
  }

  std::optional<Partition> chosen;
  for (GroupId count = 2; count <= kMostGroups && monitor.proceed(); ++count) {
    Partition found = best_of(real, count);
    const Description& own = found.described;
    if (own.log_likelihood <= 0.0 || (chosen && own.savings <= chosen->described.savings)) continue;
    std::vector<double> savings(shuffled.size());
    parallel_for(savings.size(), [&](std::size_t n) {
      savings[n] = best_of(shuffled[n], count).described.savings;
    });
    const Spread chance = spread_of(savings);
    // A nat more, for graphs so small that every shuffle comes out alike.
    if (own.savings > chance.mean + kFarAhead * chance.standard_deviation + 1.0)
      chosen = std::move(found);
  }
  return chosen;
}

/// The groups that are whole components, and are worth the test: the largest few. A tiny one is
/// tested only if it is much of the graph.
std::vector<GroupId> candidates(const Partition& found) {
  const double least = std::min(60.0, ends_of(found) / 10);
  std::vector<GroupId> chosen;
  for (GroupId k = 0; k < found.count(); ++k) {
    const kernels::Sums& group = found.sums[k];
    if (group.ends == group.degree && group.ends <= std::int64_t{2} * kMostPairs &&
        double(group.ends) >= least && group.ends < std::int64_t{group.nodes} * (group.nodes - 1))
      chosen.push_back(k);
  }
  sort_falling(chosen, [&](GroupId k) { return found.sums[k].ends; });
  chosen.resize(std::min<std::size_t>(chosen.size(), kMostGroups));
  return chosen;
}

}  // namespace

Partition with_groups_beyond_chance(kernels::Grouping& grouping, const Graph& graph,
                                    Partition found, std::uint64_t seed, Monitor& monitor) {
  const std::vector<GroupId> tested = candidates(found);
  if (tested.empty()) return found;
  const Graph whole = gathered(graph);
  Clustering clustering = found.clustering();
  const std::vector<GroupId>& groups = found.groups.host();
  for (const GroupId k : tested) {
    std::vector<NodeId> members, places(whole.nodes());
    for (NodeId i = 0; i < places.size(); ++i) {
      places[i] = NodeId(members.size());
      if (groups[i] == k) members.push_back(i);
    }
    PairList pairs;
    pairs.has_sides = graph.labels().is_two_mode();
    for_edges(whole, [&](NodeId i, NodeId j, double) {
      if (groups[i] != k || (i > j && whole.weight(j, i) > 0.0)) return;
      pairs.ones.push_back(places[i]);
      pairs.others.push_back(places[j]);
    });
    const auto parts = groups_beyond_chance(std::move(pairs), members.size(), seed, monitor);
    if (!parts) continue;
    for (std::size_t n = 0; n < members.size(); ++n)
      clustering.groups[members[n]] = clustering.count + parts->groups.host()[n];
    clustering.count += parts->count();
  }
  if (clustering.count == found.count()) return found;
  return numbered_partition(*grouping.level(found.objective.weighted), by_size(clustering),
                            found.objective);
}

}  // namespace crep_gpu::host
