// Graphs on which a search easily stops short, or finds what is not there.
#include <cmath>
#include <random>

#include "support/shapes.hpp"
#include "support/support.hpp"

namespace crep_gpu::test {
namespace {

/// Node i is in group `i % groups`. A share `mixing` of the edges goes anywhere, and the rest to
/// the group that `aim` gives for the source's. Four in ten are returned.
template <class Aim>
Graph aimed_edges(std::int64_t nodes, std::int64_t groups, int degree, double mixing,
                  const Aim& aim, std::uint64_t seed = 1) {
  std::mt19937_64 random(seed);
  const auto happens = [&](double chance) { return double(random() % 1000) < 1000 * chance; };
  EdgeList edges;
  for (std::int64_t n = 0; n < nodes * degree; ++n) {
    const auto i = std::int64_t(random() % nodes), any = std::int64_t(random() % nodes);
    const std::int64_t j = happens(mixing) ? any : any - any % groups + aim(i % groups);
    edges.add(i, j);
    if (happens(0.4)) edges.add(j, i);
  }
  return edges.graph().binary();
}

double ami_by_remainder(const Graph& graph, int groups, const CommunityOptions& options) {
  std::vector<NodeValue> truth;
  for (NodeId i = 0; i < graph.nodes(); ++i)
    truth.push_back({graph.labels()[i], std::to_string(std::stoi(graph.labels()[i]) % groups)});
  return compare(find_communities(graph, options).model, make_groups(truth)).ami;
}

TEST(HardGraphs, DenseGroupsAndFlowsAreFoundSideBySide) {
  const auto aim = [](std::int64_t k) { return k < 12 ? k : 12 + (k + 1) % 12; };
  EXPECT_GT(ami_by_remainder(aimed_edges(4800, 24, 10, 0.3, aim), 24, {}), 0.96);
}

TEST(HardGraphs, AnUpdateKeepsFlowsBesideDenseGroups) {
  const Graph graph =
      aimed_edges(2400, 12, 10, 0.3, [](std::int64_t k) { return k < 6 ? k : 6 + (k + 1) % 6; });
  const Model first = find_communities(graph).model;
  EXPECT_GT(compare(find_communities(graph, {.init = first}).model, first).ami, 0.995);
  const Model fewer = find_communities(graph, {.communities = 11, .init = first}).model;
  EXPECT_GT(compare(fewer, first).ami, 0.95);
}

TEST(HardGraphs, FaintFlowsAreFoundWithAndWithoutTheirNumber) {
  for (std::uint64_t seed = 1; seed <= 6; ++seed) {
    const Graph graph = aimed_edges(
        1998, 6, 6, 0.4, [](std::int64_t k) { return (k + 1) % 6; }, seed);
    for (const int count : {0, 6})
      EXPECT_GT(ami_by_remainder(graph, 6, {.communities = count, .seed = seed}), 0.65) << seed;
  }
}

TEST(HardGraphs, FaintGroupsAreFoundOnEverySeed) {
  const Graph graph = aimed_edges(2000, 20, 8, 0.66, [](std::int64_t k) { return k; });
  for (std::uint64_t seed = 1; seed <= 6; ++seed)
    EXPECT_GT(ami_by_remainder(graph, 20, {.seed = seed}), 0.7) << seed;
}

TEST(HardGraphs, NoiseWithHubsHasOneCommunity) {
  constexpr int kNodes = 2000;
  for (const bool by_odds : {true, false}) {
    std::mt19937_64 random(1);
    EdgeList edges;
    for (int i = 0; i < kNodes; ++i) {
      for (int j = 0; j < kNodes; ++j) {
        const double rate = 200.0 * std::pow((i + 1.0) * (j + 1.0), -0.8);
        const double chance = by_odds ? rate / (1.0 + rate) : -std::expm1(-rate);
        if (double(random() >> 11U) * 0x1p-53 < chance) edges.add(i, j);
      }
    }
    EXPECT_EQ(find_communities(edges.graph()).communities.size(), 1U) << by_odds;
  }
}

TEST(HardGraphs, ASmallNetworkKeepsItsGroupsBesideOtherComponents) {
  int beyond_chance = 0;
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    std::mt19937_64 random(seed);
    EdgeList edges;
    for (int n = 0; n < 130; ++n) {
      const auto i = std::int64_t(random() % 50), j = std::int64_t(random() % 50);
      edges.add(i, n % 4 == 0 ? j : j - j % 2 + i % 2);
    }
    // Only the test against shuffled graphs finds groups that save nothing.
    const CommunityResult alone = find_communities(edges.graph().binary());
    if (alone.savings >= 0.0) continue;
    ++beyond_chance;
    edges.add(100, 101);
    EXPECT_EQ(find_communities(edges.graph().binary()).communities.size(),
              alone.communities.size() + 1);
  }
  EXPECT_GT(beyond_chance, 0);
}

}  // namespace
}  // namespace crep_gpu::test
