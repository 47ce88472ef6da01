// Logs with planted groups, repeats and replies.
#pragma once

#include <algorithm>
#include <functional>
#include <map>
#include <random>
#include <set>

#include "crep_gpu/crep_gpu.hpp"

namespace crep_gpu::test {

using Kind = CommunityEvent::Kind;

/// In each slice a node begins `degree` edges, of which 80% stay in its group. A group of -1 is
/// absent.
struct PlantedLog {
  Graph graph(int until = INT32_MAX, int from = 0) const {
    std::mt19937_64 random(seed);
    const auto happens = [&](double chance) { return double(random() % 10000) < 1e4 * chance; };
    std::vector<TimedEdge> events;
    std::set<std::pair<NodeId, NodeId>> last;
    for (int t = 0; t < std::min(slices, until); ++t) {
      std::map<int, std::vector<NodeId>> members;
      std::vector<NodeId> present;
      for (NodeId i = 0; i < nodes; ++i) {
        if (group(i, t) >= 0) members[group(i, t)].push_back(i), present.push_back(i);
      }
      std::set<std::pair<NodeId, NodeId>> now;
      for (int n = 0; n < double(present.size() * degree) * volume(t); ++n) {
        const NodeId i = present[random() % present.size()];
        const std::vector<NodeId>& pool = happens(0.8) ? members[group(i, t)] : present;
        now.emplace(i, pool[random() % pool.size()]);
      }
      for (const auto& [i, j] : last) {
        if (group(i, t) < 0 || group(j, t) < 0) continue;
        if (happens(repeat * std::min(volume(t), 1.0))) now.emplace(i, j);
        if (happens(reply * std::min(volume(t), 1.0))) now.emplace(j, i);
      }
      for (const auto& [i, j] : now) {
        if (t >= from) events.push_back({i, j, double(t)});
      }
      last = std::move(now);
    }
    return Graph::from_events(Labels::sequence(nodes), events);
  }

  /// The share of the rows whose community is the commonest one of their group in their slice.
  double agreement(const Timeline& timeline) const {
    std::map<std::pair<int, int>, std::map<std::uint32_t, double>> counts;
    for (const Spell& spell : timeline.spells) {
      for (auto t = int(spell.first); t <= int(spell.last); ++t)
        counts[{t, group(spell.node, t)}][spell.community] += 1.0;
    }
    double right = 0.0, all = 0.0;
    std::set<std::pair<int, std::uint32_t>> taken;
    for (const auto& [cell, found] : counts) {
      const auto best = std::ranges::max_element(found, {}, [](const auto& x) { return x.second; });
      if (cell.second >= 0 && taken.emplace(cell.first, best->first).second) right += best->second;
      for (const auto& entry : found) all += entry.second;
    }
    return right / all;
  }

  NodeId nodes = 600;
  int slices = 8;
  std::function<int(NodeId, int)> group = [](NodeId i, int) { return int(i / 100); };
  std::size_t degree = 3;
  double repeat = 0.3, reply = 0.2;
  std::uint64_t seed = 1;
  /// By slice: its edges, as a share of the usual number.
  std::function<double(int)> volume = [](int) { return 1.0; };
};

inline Timeline timeline_in(const Model& model) { return model.timeline.value_or(Timeline()); }

inline Timeline timeline_for(const Graph& log, const CommunityOptions& options = {}) {
  return timeline_in(find_communities(log, options).model);
}

using EventList = std::vector<std::pair<Kind, std::size_t>>;

inline EventList events_in(const Timeline& timeline) {
  EventList events;
  for (const CommunityEvent& e : changes_of(timeline).events) events.emplace_back(e.kind, e.slice);
  return events;
}

}  // namespace crep_gpu::test
