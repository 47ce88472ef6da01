// Communities that make sense, on graphs unlike the model.
#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>
#include <set>

#include "host/graph/graph_data.hpp"
#include "support/shapes.hpp"
#include "support/support.hpp"

namespace crep_gpu::test {
namespace {

/// Whether the communities are the runs of so many nodes, from `first` on.
bool are_runs(const Model& model, std::size_t size, std::size_t first = 0) {
  const std::vector<int> found = hard_communities(model);
  std::set<int> seen(found.begin(), found.begin() + std::ptrdiff_t(first));
  for (std::size_t i = first; i < found.size(); ++i) {
    if ((i - first) % size == 0 ? !seen.insert(found[i]).second : found[i] != found[i - 1])
      return false;
  }
  return true;
}

Graph with_lognormal_weights(const Graph& graph) {
  std::mt19937_64 random(3);
  std::lognormal_distribution<double> weight(0.0, 1.5);
  return reweighted(graph, [&](NodeId, NodeId, double) { return weight(random); });
}

TEST(Shapes, SeparatePiecesAreSeparateCommunitiesAndAreCounted) {
  EdgeList triangles, stars, pairs(planted_graph(800, 8, 6, 0).binary());
  for (std::int64_t k = 0; k < 30; ++k) triangles.add_clique(3 * k, 3);
  for (std::int64_t i = 0; i < 100; ++i) stars.add(i / 10 * 10, i);
  for (std::int64_t k = 0; k < 300; ++k) pairs.add_clique(800 + 2 * k, 2);
  EXPECT_TRUE(are_runs(find_communities(triangles.graph()).model, 3));
  EXPECT_TRUE(are_runs(find_communities(stars.graph()).model, 10));
  const CommunityResult result = find_communities(pairs.graph());
  EXPECT_TRUE(are_runs(result.model, 2, 800));
  EXPECT_EQ(result.communities.size(), 308U);
  EXPECT_TRUE(contains(result.notes.at(0), "301 connected components"));
}

TEST(Shapes, ARingOfCliquesHasOneForEachClique) {
  for (const auto& [count, size] : {std::pair{8, 4}, {8, 5}, {30, 5}, {1000, 5}, {6000, 6}})
    EXPECT_TRUE(are_runs(find_communities(ring_of_cliques(count, size)).model, size))
        << count << ' ' << size;
}

TEST(Shapes, IdleWeightsChangeNothing) {
  const Graph groups = planted_graph(2000, 8, 6, 0).binary();
  EXPECT_EQ(hard_communities(find_communities(with_lognormal_weights(groups)).model),
            hard_communities(find_communities(groups).model));
  const Graph noise = generate_benchmark({.nodes = 2000, .communities = 1, .degree = 12}).graph;
  EXPECT_EQ(find_communities(with_lognormal_weights(noise)).communities.size(), 1U);
}

TEST(Shapes, GroupsThatLieInTheWeightsAloneAreFound) {
  const Graph graph =
      reweighted(with_lognormal_weights(cliques(1, 120)), [](NodeId i, NodeId j, double weight) {
        return std::cbrt(weight) * (i % 4 == j % 4 ? 2.5 : 1.0);
      });
  const Model model = find_communities(graph).model;
  ASSERT_EQ(model.communities(), 4U);
  EXPECT_EQ(planted_agreement(model, 4), 1.0);
}

TEST(Shapes, AHubsLeavesDoNotHideTheGroups) {
  EdgeList edges(planted_graph(2000, 8, 6, 0).binary());
  for (std::int64_t leaf = 0; leaf < 20'000; ++leaf) edges.add(2000 + leaf, 0);
  const std::vector<int> found = hard_communities(find_communities(edges.graph()).model);
  std::size_t agreeing = 0;
  for (std::size_t i = 1; i < 2000; ++i) agreeing += found[i] == found[8 + i % 8] ? 1 : 0;
  EXPECT_EQ(std::set(found.begin() + 8, found.begin() + 16).size(), 8U);
  EXPECT_GT(agreeing, 1950U);
}

TEST(Shapes, EveryCommunityThatIsAskedForHasMembers) {
  const Graph groups = planted_graph(2000, 8, 6, 0);
  for (const auto& [graph, count] :
       {std::pair{groups, 129}, {groups, 1500}, {cliques(1, 12), 5}, {cliques(9, 4), 2}}) {
    const CommunityResult result = find_communities(graph, {count});
    ASSERT_EQ(result.communities.size(), std::size_t(count));
    EXPECT_GT(result.communities.back().size, 0U);
  }
}

TEST(Shapes, FlowsAreTheEdgesThatCrossCommunities) {
  const Graph graph = generate_benchmark({.nodes = 12'000,
                                          .communities = 120,
                                          .degree = 30,
                                          .eta = 0.0,
                                          .mixing = 0.0126,
                                          .binary = true})
                          .graph;
  const Matrix flows = community_flows(find_communities(graph).model);
  double inside = 0.0;
  for (std::size_t k = 0; k < flows.rows(); ++k) inside += flows(k, k);
  EXPECT_GT(std::ranges::min(flows.values()), 0.0);
  EXPECT_NEAR(inside / std::accumulate(flows.values().begin(), flows.values().end(), 0.0), 0.4,
              0.03);
}

TEST(Shapes, EveryDenseCommunityIsConnected) {
  const Graph graph =
      generate_benchmark({.nodes = 3000, .communities = 30, .degree = 6, .mixing = 0.012}).graph;
  const std::vector<int> found = hard_communities(find_communities(graph).model);
  std::vector<NodeId> piece(found.size());
  std::iota(piece.begin(), piece.end(), 0);
  for (std::vector<NodeId> before; before != piece;) {
    before = piece;
    host::for_edges(graph, [&](NodeId i, NodeId j, double) {
      if (found[i] == found[j]) piece[i] = piece[j] = std::min(piece[i], piece[j]);
    });
  }
  std::set<NodeId> pieces;
  for (std::size_t i = 0; i < found.size(); ++i) {
    if (found[i] >= 0) pieces.insert(piece[i]);
  }
  EXPECT_GT(pieces.size(), 10U);
  EXPECT_EQ(int(pieces.size()), std::ranges::max(found) + 1);
}

}  // namespace
}  // namespace crep_gpu::test
