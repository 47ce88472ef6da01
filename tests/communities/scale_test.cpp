// The cuts of the merge tree, on graphs of nearest neighbours and on planted ones.
#include <algorithm>
#include <numeric>
#include <random>

#include "support/support.hpp"

namespace crep_gpu::test {
namespace {

/// Point i lies in cloud `i % clouds`, in a plane, and sends an edge to each of its ten nearest.
Graph clouds_in_a_plane(std::size_t points, std::size_t clouds, std::uint64_t seed) {
  std::mt19937_64 random(seed);
  std::normal_distribution<double> noise;
  std::vector<std::array<double, 2>> places;
  for (std::size_t i = 0; i < points; ++i)
    places.push_back({7.0 * double(i % clouds) + noise(random), noise(random)});
  std::vector<NodeId> sources, targets, order(points);
  std::iota(order.begin(), order.end(), 0);
  for (NodeId i = 0; i < points; ++i) {
    std::ranges::partial_sort(order, order.begin() + 11, {}, [&](NodeId j) {
      return std::hypot(places[i][0] - places[j][0], places[i][1] - places[j][1]);
    });
    targets.insert(targets.end(), order.begin() + 1, order.begin() + 11);
    sources.resize(targets.size(), i);
  }
  return Graph::from_edges(points, sources, targets);
}

bool lacks_a_scale(const CommunityResult& result) {
  return std::ranges::any_of(result.notes, [](const std::string& note) {
    return note.find("no natural scale") != std::string::npos;
  });
}

TEST(Scale, CloudsAreReportedAndNotTheirPatches) {
  for (const int count : {0, 3}) {
    const CommunityResult result =
        find_communities(clouds_in_a_plane(1800, 3, 1), {.communities = count});
    EXPECT_EQ(result.model.communities(), 3U);
    EXPECT_GT(planted_agreement(result.model, 3), 0.99);
    EXPECT_FALSE(lacks_a_scale(result));
  }
}

TEST(Scale, AConstraintThatBindsBringsNoPatchesBack) {
  const Graph graph = clouds_in_a_plane(1800, 3, 1);
  const CommunityResult fixed = find_communities(graph, {.fixed = {{"0", "a"}, {"1", "a"}}});
  EXPECT_EQ(fixed.model.communities(), 3U);
  EXPECT_GT(planted_agreement(fixed.model, 3), 0.9);
  EXPECT_LE(find_communities(graph, {.max_size = 450}).model.communities(), 12U);
}

TEST(Scale, OneCloudHasNoneAndPlantedGroupsHaveOne) {
  const Graph cloud = clouds_in_a_plane(3000, 1, 2);
  EXPECT_TRUE(lacks_a_scale(find_communities(cloud)));
  EXPECT_FALSE(lacks_a_scale(find_communities(cloud, {.resolution = 1.0})));
  EXPECT_FALSE(lacks_a_scale(find_communities(planted_graph(2000, 20, 8, 0))));
}

class Cuts : public OnDevice {};
CREP_ON_BOTH_DEVICES(Cuts);

TEST_P(Cuts, RiseWithTheResolutionAndAreThoseOfANewSearch) {
  const Graph graph = clouds_in_a_plane(sized(1200, 150), 2, 3);
  const CommunityResult whole = find_communities(graph, {.device = device()});
  std::size_t before = 0;
  for (const double resolution : {0.1, 1.0, 8.0}) {
    const CommunityOptions options{.device = device(), .resolution = resolution};
    const Cut cut = whole.cut(graph, options);
    EXPECT_GT(cut.communities, std::exchange(before, cut.communities));
    const CommunityResult anew = find_communities(graph, options);
    EXPECT_EQ(cut.groups, hard_communities(anew.model));
    EXPECT_EQ(cut.modularity, anew.modularity);
  }
  EXPECT_EQ(whole.cut(graph, {.communities = 5, .device = device()}).communities, 5U);
  EXPECT_TRUE(
      contains(error_of([&] { whole.cut(planted_graph(40, 2, 4, 0), {.resolution = 1.0}); }),
               "no merge tree of this graph"));
}

TEST(Scale, ModularityIsNewmans) {
  // Two triangles and a bridge: 2 (3/7 - 1/4).
  const Graph graph = read_text("a b\nb c\nc a\nc d\nd e\ne f\nf d\n");
  EXPECT_NEAR(find_communities(graph, {.resolution = 1.0}).modularity, 5.0 / 14, 1e-12);
}

TEST(Scale, TheDrawnTreeIsCutOnceInEachCommunity) {
  const Graph graph = clouds_in_a_plane(1800, 3, 1);
  const CommunityResult result = find_communities(graph);
  const std::vector<TreeBranch> tree = draw_tree(result.model, graph, result.leaves, 30);
  EXPECT_EQ(tree.size(), 59U);
  EXPECT_EQ(std::ranges::count(tree, true, &TreeBranch::is_cut), 3);
  EXPECT_EQ(tree.back().nodes, graph.nodes());
}

}  // namespace
}  // namespace crep_gpu::test
