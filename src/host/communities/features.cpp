#include "host/communities/features.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <string_view>

#include "crep_gpu/error.hpp"

namespace crep_gpu::host {
namespace {

enum Feature : unsigned {
  kCount = 1U << 0U,
  kLevel = 1U << 1U,
  kFixed = 1U << 2U,
  kMinSize = 1U << 3U,
  kMaxSize = 1U << 4U,
  kInit = 1U << 5U,
  kInitOfLog = 1U << 6U,
  kOneMembership = 1U << 7U,
  kMemberships = 1U << 8U,
  kAssortative = 1U << 9U,
  kCountLaw = 1U << 10U,
  kNodes = 1U << 11U,
  kLayers = 1U << 12U,
  kTime = 1U << 13U,
  kShard = 1U << 14U,
  kResolution = 1U << 15U,
  kLeaves = 1U << 16U,
  kSides = 1U << 17U,
};

struct Use {
  Feature feature;
  std::string_view flag;
  bool is_used;
};

auto uses_of(const CommunityOptions& o, const Graph* graph) {
  const bool has_time = graph != nullptr && !graph->slices().empty();
  return std::to_array<Use>(
      {{kCount, "-K", o.communities > 0},
       {kResolution, "--resolution", o.resolution.has_value()},
       {kLeaves, "a cut of an earlier result", o.leaves.has_value()},
       {kLevel, "--level", o.level.has_value()},
       {kFixed, "--fixed", !o.fixed.empty()},
       {kMinSize, "--min-size", o.min_size > 1},
       {kMaxSize, "--max-size", o.max_size > 0},
       {kInit, "--init", o.init.has_value()},
       {kInitOfLog, "--init", has_time && o.init && o.init->timeline},
       {kOneMembership, "--max-memberships", o.max_memberships == 1},
       {kMemberships, "--max-memberships", o.max_memberships > 1},
       {kAssortative, "--assortative", o.assortative},
       {kCountLaw, "--likelihood", o.likelihood && *o.likelihood != Likelihood::kPresence},
       {kNodes, "--nodes", o.nodes.has_value()},
       {kLayers, "--layer", graph != nullptr && !graph->layers().empty()},
       {kSides, "--bipartite", graph != nullptr && graph->labels().is_two_mode()},
       {kTime, "--time", has_time},
       {kShard, "--shard", o.shard || (graph != nullptr && graph->is_shard())}});
}

/// No feature of the first set goes with any of the second.
struct Clash {
  unsigned first, second;
  std::string_view reason;
};

constexpr unsigned kConstraints = kFixed | kMinSize | kMaxSize;

constexpr auto kClashes = std::to_array<Clash>(
    {{kLevel, kCount | kInit | kConstraints,
      "it picks among the levels that the search finds by itself, which --levels saves"},
     {kResolution, kCount | kLevel | kInit | kConstraints | kTime,
      "modularity alone then decides the communities"},
     {kLeaves, kInit | kTime, "those communities follow earlier ones, and no tree"},
     {kAssortative, kInit | kConstraints | kOneMembership | kMemberships,
      "it refits every membership"},
     {kAssortative | kCountLaw, kLayers | kTime,
      "layers and logs are fitted by presence, with a free w"},
     {kLevel | kMemberships, kTime, "a node has one community in each slice"},
     {kMinSize | kMaxSize, kTime, "the sizes of a log's communities change from slice to slice"},
     {kCount, kInitOfLog, "that keeps the earlier slices as they are"},
     {kNodes | kLayers | kTime | kSides, kShard,
      "a shard holds only the edges of one plain graph"}});

}  // namespace

void refuse_clashes(const CommunityOptions& options, const Graph* graph) {
  const auto uses = uses_of(options, graph);
  const auto used_among = [&](unsigned features) {
    return std::ranges::find_if(
        uses, [&](const Use& use) { return use.is_used && (use.feature & features) != 0; });
  };
  for (const Clash& clash : kClashes) {
    const auto* const first = used_among(clash.first);
    const auto* const second = used_among(clash.second);
    if (first != uses.end() && second != uses.end())
      throw OptionError(fmt::format("{} cannot go with {}, as {}; leave out one of them",
                                    first->flag, second->flag, clash.reason));
  }
}

}  // namespace crep_gpu::host
