#include "host/blocks/signs.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "base/order.hpp"
#include "base/parallel.hpp"
#include "host/blocks/flows.hpp"
#include "host/blocks/tuning.hpp"
#include "host/graph/graph_data.hpp"
#include "host/graph/layers.hpp"
#include "kernels/common/random.hpp"

namespace crep_gpu::host {
namespace {

using kernels::kNoGroup;

enum Sign { kFriendly, kHostile };

std::span<const NodeId> neighbours(const Graph& pairs, std::size_t i) {
  const GraphData& data = GraphData::of(pairs);
  return {data.targets.data() + data.offsets[i], data.targets.data() + data.offsets[i + 1]};
}

/// Some pairs, by Sign.
struct Tally {
  double hostile_share() const {
    return (pairs[kHostile] + 0.5) / (pairs[kFriendly] + pairs[kHostile] + 1.0);
  }
  double odds() const { return (pairs[kHostile] + 0.5) / (pairs[kFriendly] + 0.5); }
  /// The log-likelihood of their signs, if so many are hostile.
  double fit(double share) const {
    return pairs[kHostile] * std::log(share) + pairs[kFriendly] * std::log1p(-share);
  }
  double fit() const { return fit(hostile_share()); }
  Tally operator+(const Tally& other) const {
    return {{pairs[0] + other.pairs[0], pairs[1] + other.pairs[1]}};
  }

  std::array<double, 2> pairs{};
};

/// What it saves to give two sets of pairs a share of hostile ones each.
double gain_of_parting(const Tally& inside, const Tally& between) {
  const Tally both = inside + between;
  return inside.fit() + between.fit() - both.fit() -
         0.5 * std::log1p(both.pairs[0] + both.pairs[1]);
}

/// The pairs between each two groups, and inside each.
struct SignedBlocks {
  struct Block {
    GroupId one, other;
    Tally tally{};
  };

  SignedBlocks(const std::array<Graph, 2>& pairs, const Clustering& clustering) {
    std::vector<std::uint64_t> keys;
    for (const Sign sign : {kFriendly, kHostile}) {
      degrees[sign].resize(clustering.count);
      for_edges(pairs[sign], [&](NodeId i, NodeId j, double) {
        const auto [k, q] = std::minmax(clustering.groups[i], clustering.groups[j]);
        if (i > j || q == kNoGroup) return;
        keys.push_back(std::uint64_t{k} << 32U | q << 1U | unsigned(sign));
        ++degrees[sign][k], ++degrees[sign][q], ++(k == q ? inside : between).pairs[sign];
      });
    }
    parallel_sort(keys);
    for (std::size_t n = 0; n < keys.size(); ++n) {
      if (n == 0 || keys[n] / 2 != keys[n - 1] / 2)
        blocks.push_back({GroupId(keys[n] >> 32U), GroupId(keys[n]) / 2});
      ++blocks.back().tally.pairs[keys[n] % 2];
    }
  }

  std::vector<Block> blocks;
  std::array<std::vector<double>, 2> degrees;
  Tally inside, between;
};

/// For one sign: the rates that stand above the one between any two groups.
struct SignRates {
  SignRates(const SignedBlocks& counts, Sign sign)
      : pulls(counts.degrees[sign].size()), null_terms(pulls.size()) {
    const std::vector<double>& degrees = counts.degrees[sign];
    const double ends = 2.0 * (counts.inside + counts.between).pairs[sign] + 1e-9;
    const auto by_degrees = [&](GroupId k, GroupId q) {
      return (k == q ? 0.5 : 1.0) * degrees[k] * degrees[q] / ends;
    };
    const auto stands_out = [&](const SignedBlocks::Block& block, double omega) {
      const double found = block.tally.pairs[sign],
                   expected = omega * by_degrees(block.one, block.other);
      return block.one != block.other && found > expected &&
             found * std::log(found / expected) - found + expected >
                 least_surprise(GroupId(pulls.size()));
    };
    double omega = 1.0;
    for (int round = 0; round < 3; ++round) {
      double found = counts.between.pairs[sign], expected = 0.5 * ends;
      for (GroupId k = 0; k < pulls.size(); ++k) expected -= by_degrees(k, k);
      for (const SignedBlocks::Block& block : counts.blocks) {
        if (stands_out(block, omega))
          found -= block.tally.pairs[sign], expected -= by_degrees(block.one, block.other);
      }
      omega = (found + 1.0) / (std::max(expected, 0.0) + 1.0);
    }
    const auto add = [&](GroupId k, GroupId q, double lift) {
      pulls[q].emplace_back(k, std::log(lift));
      null_terms[k] += (lift - 1.0) * omega * degrees[q] / ends;
    };
    for (const SignedBlocks::Block& block : counts.blocks) {
      const auto [k, q, tally] = block;
      const double lift = (tally.pairs[sign] + 1.0) / (omega * by_degrees(k, q) + 1.0);
      if (stands_out(block, omega)) add(k, q, lift), add(q, k, lift);
      if (k == q && sign == kFriendly) add(k, k, std::max(lift, 1.0));
    }
    // People distrust those whom they meet, so a free rate inside would make foes attract. Given
    // that two nodes have a tie, a hostile one is so much rarer inside groups.
    for (GroupId k = 0; sign == kHostile && k < pulls.size(); ++k)
      add(k, k, std::min(counts.inside.odds() / counts.between.odds(), 1.0));
  }

  /// By a neighbour's group: what that neighbour adds to the log-odds of being in some groups.
  std::vector<std::vector<std::pair<GroupId, double>>> pulls;
  /// What each of a node's pairs takes from its log-odds of being in a group.
  std::vector<double> null_terms;
};

}  // namespace

SignedPairs::SignedPairs(const Graph& graph) {
  std::array<std::vector<EdgeChunk>, 2> edges;
  for (const GraphLayer& layer : graph.layers()) {
    EdgeChunk& chunk = edges[sign_of(layer.name) < 0 ? kHostile : kFriendly].emplace_back();
    for_edges(layer, [&](NodeId i, NodeId j, double) { chunk.add(i, j); });
  }
  for (const Sign sign : {kFriendly, kHostile})
    pairs_[sign] = build_graph(graph.labels(), std::move(edges[sign]), true);
}

bool SignedPairs::sweep(Clustering& clustering, const SignRules& rules,
                        std::vector<float>& confidence) const {
  // Nodes move in turns, so that two neighbours seldom move at once.
  constexpr std::size_t kTurns = 4;
  const SignedBlocks counts(pairs_, clustering);
  const std::array<SignRates, 2> rates{{{counts, kFriendly}, {counts, kHostile}}};
  std::vector<GroupId>& groups = clustering.groups;
  std::vector<double> sizes(clustering.count);
  for (const GroupId k : groups) {
    if (k != kNoGroup) ++sizes[k];
  }
  // A node that has only foes has no other group to look at than these.
  std::vector<GroupId> largest(clustering.count);
  std::iota(largest.begin(), largest.end(), 0);
  sort_falling(largest, [&](GroupId k) { return sizes[k]; });
  if (largest.size() > 2) largest.erase(largest.begin() + 2, largest.end());

  const auto choose = [&](std::size_t i) {
    std::map<GroupId, double> odds{{groups[i], 0.0}};
    for (const GroupId k :
         std::span(largest).first(neighbours(pairs_[kFriendly], i).empty() ? largest.size() : 0))
      odds[k];
    for (const Sign sign : {kFriendly, kHostile}) {
      for (const NodeId j : neighbours(pairs_[sign], i)) {
        if (groups[j] == kNoGroup) continue;
        for (const auto& [k, pull] : rates[sign].pulls[groups[j]]) odds[k] += pull;
      }
    }
    for (auto& [k, own] : odds) {
      own += std::log(sizes[k]);
      for (const Sign sign : {kFriendly, kHostile})
        own -= rates[sign].null_terms[k] * double(neighbours(pairs_[sign], i).size());
    }
    const GroupId earlier = rules.earlier.empty() ? kNoGroup : rules.earlier[i];
    const bool is_pinned = !rules.pinned.empty() && rules.pinned[i];
    const auto [best, most] = *std::ranges::max_element(odds, {}, [&](const auto& one) {
      const auto [k, own] = one;
      const bool is_open = k == groups[i] || (!is_pinned && sizes[k] < rules.most);
      return is_open ? own + (k == earlier ? tuning::kClearLead : 0.0) : -INFINITY;
    });
    double all = 0.0;
    for (const auto& [k, own] : odds) all += std::exp(own - most);
    confidence[i] = float(1.0 / all);
    return best;
  };

  const double least = rules.keeps_count || rules.least > 1.0 ? rules.least : 0.0;
  bool any = false;
  std::vector<GroupId> wanted(groups.size() / kTurns + 1);
  for (std::size_t turn = 0; turn < kTurns; ++turn) {
    const std::size_t count = (groups.size() + kTurns - 1 - turn) / kTurns;
    parallel_ranges(count, kRowsPerTask, [&](std::size_t begin, std::size_t end) {
      for (std::size_t n = begin; n < end; ++n)
        wanted[n] = groups[n * kTurns + turn] == kNoGroup ? kNoGroup : choose(n * kTurns + turn);
    });
    for (std::size_t n = 0; n < count; ++n) {
      GroupId& group = groups[n * kTurns + turn];
      if (wanted[n] == group || sizes[group] <= least || sizes[wanted[n]] >= rules.most) continue;
      --sizes[group], ++sizes[group = wanted[n]], any = true;
    }
  }
  return any;
}

std::vector<bool> SignedPairs::factions(const Clustering& clustering) const {
  const std::vector<GroupId>& groups = clustering.groups;
  // A pair weighs what its sign has above the group's mean, so that one faction alone gains
  // nothing.
  std::vector<double> shares(clustering.count);
  for (const auto& [k, q, tally] : SignedBlocks(pairs_, clustering).blocks) {
    if (k == q) shares[k] = tally.hostile_share();
  }
  std::vector<double> sides(groups.size()), next(groups.size());
  for (NodeId i = 0; i < sides.size(); ++i)
    sides[i] = kernels::hash_pair(0, i, 0) % 2 == 0 ? 1.0 : -1.0;
  for (int step = 0; step < tuning::kMostPasses + tuning::kLeastPasses; ++step) {
    parallel_ranges(sides.size(), kRowsPerTask, [&](std::size_t begin, std::size_t end) {
      for (std::size_t i = begin; i < end; ++i) {
        double sum = 0.0, weight = 1.0;
        for (const Sign sign : {kFriendly, kHostile}) {
          for (const NodeId j : neighbours(pairs_[sign], i)) {
            if (groups[j] != groups[i] || groups[i] == kNoGroup) continue;
            const double own = shares[groups[i]] - double(sign);
            sum += own * sides[j], weight += std::abs(own);
          }
        }
        // Keeping some of itself damps the eigenvectors of negative values. The last steps round.
        next[i] = step < tuning::kMostPasses ? 0.5 * sides[i] + sum / weight
                                             : std::copysign(1.0, sum + 1e-3 * sides[i]);
      }
    });
    sides.swap(next);
  }
  std::vector<bool> result(sides.size());
  for (std::size_t i = 0; i < sides.size(); ++i) result[i] = sides[i] > 0.0;
  return result;
}

bool SignedPairs::split_factions(Clustering& clustering, const SignRules& rules) const {
  std::vector<bool> sides = factions(clustering);
  std::vector<GroupId>& groups = clustering.groups;
  // The faction that has most of the pinned nodes stays, with all of those.
  std::vector<int> leaving(clustering.count);
  for (std::size_t i = 0; i < rules.pinned.size(); ++i) {
    if (rules.pinned[i] && groups[i] != kNoGroup) leaving[groups[i]] += sides[i] ? 1 : -1;
  }
  for (std::size_t i = 0; i < rules.pinned.size(); ++i)
    sides[i] = !rules.pinned[i] && groups[i] != kNoGroup && sides[i] != (leaving[groups[i]] > 0);
  std::vector<Tally> inside(clustering.count), between(inside.size()), members(inside.size());
  for (const Sign sign : {kFriendly, kHostile}) {
    for_edges(pairs_[sign], [&](NodeId i, NodeId j, double) {
      if (i < j && groups[i] == groups[j] && groups[i] != kNoGroup)
        ++(sides[i] == sides[j] ? inside : between)[groups[i]].pairs[sign];
    });
  }
  for (std::size_t i = 0; i < groups.size(); ++i) {
    if (groups[i] != kNoGroup) ++members[groups[i]].pairs[sides[i] ? 1 : 0];
  }
  std::vector<GroupId> offspring(inside.size(), kNoGroup);
  for (GroupId k = 0; k < offspring.size(); ++k) {
    // The signs must pay for naming each member's faction.
    if (between[k].odds() > inside[k].odds() && std::ranges::min(members[k].pairs) >= rules.least &&
        gain_of_parting(inside[k], between[k]) + members[k].fit() > tuning::kEvidence)
      offspring[k] = clustering.count++;
  }
  for (std::size_t i = 0; i < groups.size(); ++i) {
    if (groups[i] != kNoGroup && sides[i] && offspring[groups[i]] != kNoGroup)
      groups[i] = offspring[groups[i]];
  }
  return clustering.count > offspring.size();
}

std::pair<Clustering, std::vector<float>> SignedPairs::regrouped(Clustering groups,
                                                                 const SignRules& rules,
                                                                 Monitor& monitor) const {
  std::vector<float> confidence(groups.groups.size(), 1.0F);
  // A full group takes a node only once another has left it.
  const int sweeps = std::isinf(rules.most) ? tuning::kSweeps / 2 : tuning::kSweeps * 2;
  for (int round = 0; round < tuning::kSweeps && monitor.proceed(); ++round) {
    const bool was_split = !rules.keeps_count && split_factions(groups, rules);
    if (round > 1 && !was_split) break;
    for (int n = 0; n < sweeps && sweep(groups, rules, confidence);) ++n;
  }
  return {std::move(groups), std::move(confidence)};
}

double SignedPairs::savings(const Clustering& groups) const {
  const SignedBlocks counts(pairs_, groups);
  return counts.inside.odds() < counts.between.odds()
             ? gain_of_parting(counts.inside, counts.between)
             : 0.0;
}

std::vector<Rivalry> SignedPairs::rivalries(const Clustering& groups) const {
  const SignedBlocks counts(pairs_, groups);
  const double usual = (counts.inside + counts.between).hostile_share();
  std::vector<SignedBlocks::Block> clear = counts.blocks;
  const auto surprise = [&](const SignedBlocks::Block& block) {
    return block.tally.fit() - block.tally.fit(usual);
  };
  std::erase_if(clear, [&](const SignedBlocks::Block& block) {
    return block.one == block.other || block.tally.hostile_share() < usual ||
           surprise(block) < least_surprise(groups.count) + tuning::kEvidence;
  });
  sort_falling(clear, surprise);
  std::vector<Rivalry> result;
  result.reserve(clear.size());
  for (const auto& [k, q, tally] : clear)
    result.push_back(
        {int(k), int(q), std::size_t(tally.pairs[kHostile]), std::size_t(tally.pairs[kFriendly])});
  return result;
}

}  // namespace crep_gpu::host
