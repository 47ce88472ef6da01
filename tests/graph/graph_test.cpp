#include <cmath>
#include <map>
#include <random>

#include "base/order.hpp"
#include "support/support.hpp"

namespace crep_gpu::test {
namespace {

using Nodes = std::vector<NodeId>;
using Weights = std::vector<double>;

TEST(Sorting, KeepsTheOrderOfEqualKeysAndPutsNaNLast) {
  const Weights keys{2, NAN, -INFINITY, 2, 0, -0.0};
  Nodes rising{0, 1, 2, 3, 4, 5}, falling = rising;
  sort_rising(rising, [&](NodeId n) { return keys[n]; });
  sort_falling(falling, [&](NodeId n) { return keys[n]; });
  EXPECT_EQ(rising, (Nodes{2, 4, 5, 0, 3, 1}));
  EXPECT_EQ(falling, (Nodes{0, 3, 4, 5, 2, 1}));
}

TEST(Graphs, TakeArraysOfAnyUsualType) {
  const Graph expected = Graph::from_edges(3, Nodes{0, 1, 2}, Nodes{1, 2, 0}, Weights{0.5, 2, 1});
  const std::vector<int> sources{0, 1, 2};
  const std::array<std::int64_t, 3> targets{1, 2, 0};
  const float weights[]{0.5F, 2.0F, 1.0F};
  EXPECT_TRUE(Graph::from_edges(3, sources, targets, weights) == expected);
  EXPECT_TRUE(Graph::from_edges(3, std::span(sources), targets) == expected.binary());
  // Neither may wrap round to a position.
  EXPECT_THROW(
      Graph::from_edges(3, sources, std::vector<std::int64_t>{1, 2, std::int64_t{1} << 32}),
      InputError);
  EXPECT_THROW(Graph::from_edges(3, sources, std::vector{1, -1, 0}), InputError);
  EXPECT_THROW(Graph::from_edges(3, sources, std::vector{1.0, 1.5, 0.0}), InputError);
}

TEST(Graphs, AddUpRepeatsAndDropLoopsAndZeros) {
  const Graph graph =
      Graph::from_edges(5, Nodes{0, 0, 1, 2, 3}, Nodes{1, 1, 0, 2, 0}, Weights{0.5, 2, 1, 7, 0});
  EXPECT_EQ(edge_text(graph), "0>1:2.5 1>0");
  EXPECT_EQ(graph.nodes(), 5U);
  EXPECT_EQ(graph.self_loops_dropped(), 1U);
  EXPECT_EQ(graph.total_weight(), 3.5);
  EXPECT_EQ(edge_text(graph.binary()), "0>1 1>0");
}

TEST(Graphs, EqualAMapOfTheirEdgesWhenLarge) {
  std::mt19937 random(1);
  Nodes sources;
  Nodes targets;
  std::map<std::pair<NodeId, NodeId>, double> expected;
  for (int e = 0; e < 150'000; ++e) {
    sources.push_back(random() % 70'000);
    targets.push_back(random() % 9);
    if (sources.back() != targets.back()) expected[{sources.back(), targets.back()}] += 1.0;
  }
  const Graph graph = Graph::from_edges(70'000, sources, targets);
  ASSERT_EQ(graph.edges(), expected.size());
  for (const auto& [pair, weight] : expected)
    ASSERT_EQ(graph.weight(pair.first, pair.second), weight);
}

TEST(Graphs, TakeIdsAsLabelsNotSizes) {
  using Ids = std::vector<std::int64_t>;
  const Graph graph = Graph::from_ids(Ids{9'000'000'000'000, -4}, Ids{-4, 12});
  EXPECT_EQ(graph.nodes(), 3U);
  EXPECT_EQ(edge_text(graph), "-4>12 9000000000000>-4");
}

TEST(Graphs, RefuseBadArrays) {
  EXPECT_TRUE(
      contains(error_of([] { Graph::from_edges(2, Nodes{0}, Nodes{2}); }), "there are 2 nodes"));
  EXPECT_TRUE(contains(error_of([] {
                         Graph::from_edges(2, Nodes{0, 1}, Nodes{1});
                       }),
                       "2 sources, 1 targets"));
  for (const double weight : {-1.0, double(NAN), double(INFINITY)}) {
    EXPECT_TRUE(
        contains(error_of([&] { Graph::from_edges(2, Nodes{0}, Nodes{1}, Weights{weight}); }),
                 "edge 0 has weight"));
  }
  EXPECT_TRUE(contains(error_of([] {
                         Graph::from_edges(2, Nodes{0, 0}, Nodes{1, 1}, Weights{1e308, 1e308});
                       }),
                       "add up to more"));
}

TEST(Labelling, KeepsPlainIntegersApartFromTheirLookalikes) {
  const Labels mixed(std::vector<std::string>{"7", "007", "+7", "-0"});
  EXPECT_FALSE(mixed.all_integers());
  EXPECT_EQ(mixed.at("007"), 1U);
  const Labels plain(std::vector<std::string>{"7", "-2"});
  EXPECT_TRUE(plain.all_integers());
  EXPECT_EQ(plain.at("-2"), 1U);
  EXPECT_FALSE(plain.find("07"));
  EXPECT_TRUE(contains(error_of([&] { plain.at("x"); }), "\"x\""));
  EXPECT_TRUE(contains(error_of([] {
                         Labels(std::vector<std::string>{"a", "b", "a"}).size();
                       }),
                       "both labelled \"a\""));
}

TEST(Filtering, FollowsEachRule) {
  // A triangle with a tail, a pair apart, and a node that only its self-loop keeps.
  const Graph graph = read_text("a b\nb c\nc a\nc d\nd e\nx y\ny x\na s\ns s\n");
  EXPECT_EQ(edge_text(filter(graph, {.paper = true})), "a>b a>s b>c c>a c>d");
  EXPECT_EQ(edge_text(filter(graph, {.core = true})), "a>b b>c c>a x>y y>x");
  EXPECT_EQ(edge_text(filter(graph, {.giant = true})), "a>b a>s b>c c>a c>d d>e");
  EXPECT_EQ(edge_text(filter(graph, {.core = true, .giant = true})), "a>b b>c c>a");
}

TEST(Statistics, MatchACountByHand) {
  const GraphStatistics result = statistics(read_text("a b 2\nb a 3\na c 5\nd d 1\n"));
  EXPECT_DOUBLE_EQ(result.reciprocity, 2.0 / 3.0);
  EXPECT_DOUBLE_EQ(result.weighted_reciprocity, 1.2);
  EXPECT_EQ(result.isolated_nodes, 1U);
  EXPECT_EQ(result.max_out_degree, 2U);
  EXPECT_FALSE(result.symmetric);
}

}  // namespace
}  // namespace crep_gpu::test
