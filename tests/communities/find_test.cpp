// What `find_communities`, the multilevel start and `extend` promise.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "reference/pair_laws.hpp"
#include "support/shapes.hpp"
#include "support/support.hpp"

namespace crep_gpu::test {
namespace {

class Communities : public OnDevice {};

TEST_P(Communities, AreFoundWithTheirNumberAndReportTheirModelsLikelihood) {
  const std::size_t groups = sized(40, 3);
  const Graph graph = planted_graph(groups * sized(50, 16), groups, 6, 0).binary();
  const CommunityResult result = find_communities(graph, {.device = device()});
  ASSERT_EQ(result.model.communities(), groups);
  EXPECT_GT(planted_agreement(result.model, groups), 0.97);
  EXPECT_TRUE(result.device.starts_with(device()) && !result.flows && result.savings > 0.0);
  EXPECT_EQ(result.model.likelihood, Likelihood::kPresence);
  EXPECT_TRUE(std::ranges::is_sorted(result.communities, std::greater(), &Community::size));
  if (graph.nodes() > 100) return;
  EXPECT_NEAR(result.model.log_pseudo_likelihood,
              reference::log_likelihood(dense(graph), to_dense(result.model)), 0.05);
}

TEST_P(Communities, AMultilevelStartAloneHasTheGroups) {
  const std::size_t groups = sized(50, 4);
  const Graph graph = planted_graph(groups * sized(40, 16), groups, 6, 0);
  const FitResult result = fit(graph, {.communities = int(groups),
                                       .assortative = true,
                                       .restarts = 3,
                                       .max_iterations = 0,
                                       .init = Init::kMultilevel,
                                       .device = device()});
  EXPECT_EQ(result.restarts[2].start, "multilevel");
  EXPECT_GT(planted_agreement(result.model, groups), 0.95);
}

CREP_ON_BOTH_DEVICES(Communities);

TEST(FindingCommunities, ReadsThePapersBenchmarkAndItsEta) {
  const auto [graph, truth] = generate_benchmark({.nodes = 4000, .communities = 8});
  const CommunityResult result = find_communities(graph);
  EXPECT_EQ(result.flags, "-K 8 --likelihood joint --tied --init multilevel");
  EXPECT_GT(compare(result.model, truth).f1, 0.98);
  EXPECT_NEAR(result.model.eta, 0.5, 0.025);
  EXPECT_NEAR(expected_weight(result.model) / graph.total_weight(), 1.0, 0.03);
}

TEST(FindingCommunities, FindsGroupsThatSendToOneAnother) {
  const CommunityResult result = find_communities(planted_graph(1200, 6, 6, 1));
  EXPECT_TRUE(result.flows);
  ASSERT_EQ(result.model.communities(), 6U);
  EXPECT_GT(planted_agreement(result.model, 6), 0.98);
}

TEST(FindingCommunities, GivesNodesSeveralCommunitiesWhereMostHaveThem) {
  const auto [graph, truth] = generate_benchmark({.nodes = 800,
                                                  .communities = 4,
                                                  .degree = 70,
                                                  .overlap = 0.8,
                                                  .alpha = 0.3,
                                                  .correlation = 1.0,
                                                  .mixing = 0.02});
  const CommunityResult result = find_communities(graph);
  EXPECT_TRUE(result.mixed);
  EXPECT_GT(compare(result.model, truth).cosine, 0.9);
}

TEST(FindingCommunities, GivesOneForAGraphWithoutStructure) {
  for (const std::size_t nodes : {60, 1500}) {
    for (const double degree : {4.0, 20.0}) {
      const CommunityResult result = find_communities(
          generate_benchmark({.nodes = nodes, .communities = 1, .degree = degree}).graph);
      EXPECT_EQ(result.model.communities(), result.components) << nodes << ' ' << degree;
      EXPECT_TRUE(contains(result.notes.back(), "no groups"));
    }
  }
  for (const char* text : {"a b\n", "a b\nb a\n", "a b 1e-30\nb c 1e30\n"})
    EXPECT_EQ(find_communities(read_text(text)).model.communities(), 1U) << text;
}

TEST(FindingCommunities, TakesUndirectedAndDisconnectedGraphsOfAnySize) {
  for (const auto& [count, size] : {std::pair<NodeId, NodeId>{2, 4}, {30, 8}}) {
    const CommunityResult result = find_communities(cliques(count, size, 2));
    ASSERT_EQ(result.communities.size(), count);
    EXPECT_EQ(hard_communities(result.model).back(), -1);
    EXPECT_GT(result.model.eta, 0.98);
    for (const Community& community : result.communities) {
      EXPECT_EQ(community.size, size);
      EXPECT_TRUE(community.internal_share == 1.0 && community.reciprocity == 1.0);
    }
  }
}

TEST(FindingCommunities, IsNotSwayedByOneHeavyEdgeOrByTheUnit) {
  const Graph graph = planted_graph(1000, 10, 6, 0);
  const NodeId far = graph.targets()[0];
  for (const double unit : {1.0, 1e-3}) {
    const Graph heavy = reweighted(graph, [&](NodeId i, NodeId j, double weight) {
      return unit * (i == 0 && j == far ? 1e7 : weight);
    });
    const CommunityResult result = find_communities(heavy);
    EXPECT_GT(planted_agreement(result.model, 10), 0.98) << unit;
    EXPECT_TRUE(contains(result.notes.at(0), unit == 1.0 ? "too uneven" : "not counts"));
  }
}

TEST(FindingCommunities, KeepsToWhatItIsTold) {
  const Graph graph = planted_graph(600, 6, 6, 0);
  for (const int communities : {1, 3, 20})
    EXPECT_EQ(find_communities(graph, {communities}).communities.size(), std::size_t(communities));
  const Model model =
      find_communities(graph,
                       {.likelihood = Likelihood::kPseudo, .assortative = true, .binary = true})
          .model;
  EXPECT_TRUE(model.likelihood == Likelihood::kPseudo && model.tied && model.assortative &&
              model.binary);
  EXPECT_GT(planted_agreement(model, 6), 0.98);
  EXPECT_TRUE(contains(
      error_of<OptionError>([] { find_communities(read_text("a b\nb c\n"), {5}); }), "-K is 5"));
  EXPECT_TRUE(contains(error_of([] { find_communities(Graph()); }), "no edges"));
}

TEST(FindingCommunities, GivesTheSameBitsOnAnyThreadCount) {
  const Graph graph = generate_benchmark({.nodes = 9000, .communities = 5, .degree = 14}).graph;
  expect_same_bits(find_communities(graph, {.threads = 1}).model,
                   find_communities(graph, {.threads = 3}).model);
}

TEST(FindingCommunities, NamesItsStagesAndReturnsAModelWheneverItIsCancelled) {
  const Graph graph = planted_graph(600, 6, 6, 0);
  std::vector<std::string_view> stages;
  std::size_t calls = 0;
  find_communities(graph, {.progress = [&](const Progress& now) {
                     if (stages.empty() || stages.back() != now.stage) stages.push_back(now.stage);
                     EXPECT_EQ(now.restarts_done + 1, stages.size());
                     return ++calls > 0;
                   }});
  EXPECT_EQ(stages.size(), 6U);
  for (const std::size_t limit : {std::size_t{0}, calls / 2, calls - 1}) {
    std::size_t made = 0;
    const CommunityResult result =
        find_communities(graph, {.progress = [&](const Progress&) { return made++ < limit; }});
    EXPECT_TRUE(result.cancelled && result.model.unfinished);
    EXPECT_NO_THROW(validate(result.model));
  }
}

TEST(CommunityTables, FollowTheirDefinitions) {
  const Graph graph = read_text("a b\nb a\nb c\nc d\n");
  Model model{graph.labels(), Matrix(4, 2), {}, Matrix(2, 2), 0.0, true};
  std::ranges::copy(std::array{3.0, 1.0, 5.0, 0.0, 0.0, 4.0, 0.0, 3.0},
                    model.out_membership.values().begin());
  model.in_membership = model.out_membership;
  model.affinity(0, 0) = model.affinity(1, 1) = 1.0;
  const Community first = describe_communities(model, graph).at(0);
  EXPECT_EQ(first.size, 2U);
  EXPECT_DOUBLE_EQ(first.internal_share, 0.8);
  EXPECT_DOUBLE_EQ(first.reciprocity, 0.8);
  EXPECT_DOUBLE_EQ(first.overlap, 0.125);
  EXPECT_EQ(first.leaders, (std::vector<NodeId>{1, 0}));
}

TEST(Extending, PlacesLateNodesAsARefitWouldAndLeavesTheOthers) {
  for (const std::size_t shift : {0, 1}) {
    const Graph graph = planted_graph(1200, 6, 8, shift);
    const Graph early = reweighted(graph, [](NodeId i, NodeId j, double weight) {
      return std::max(i, j) < 1080 ? weight : 0.0;
    });
    for (const Model& model : {find_communities(early, {.dense = true}).model,
                               fit(early, {.communities = 6,
                                          .tolerance = 1e-5,
                                          .likelihood = Likelihood::kPresence,
                                          .tied = shift == 1})
                                   .model}) {
      const ExtendResult result = extend(model, graph, {.dense = true});
      EXPECT_TRUE(result.new_nodes == 120 && result.unplaced == 0 &&
                  result.model.labels == graph.labels());
      EXPECT_TRUE(std::ranges::equal(model.out_membership.values(),
                                     result.model.out_membership.values().first(1080 * 6)));
      EXPECT_TRUE(std::ranges::equal(model.in_membership.values(),
                                     result.model.in_membership.values().first(1080 * 6)));
      EXPECT_TRUE(result.model.affinity == model.affinity && result.model.eta == model.eta);
      EXPECT_GT(planted_agreement(result.model, 6), planted_agreement(model, 6) - 0.01);
      EXPECT_NEAR(expected_weight(result.model) / graph.total_weight(), 1.0, 0.06);
    }
  }
}

TEST(Extending, DoesNotSwellACommunityThatIsNearlyEmpty) {
  const Graph graph = read_text("a b\nb a\nc d\nd c\nnew a\nc new\nnew c\na new\n");
  Model model{Labels(std::vector<std::string>{"a", "b", "c", "d"}),
              Matrix(4, 3),
              {},
              Matrix(3, 3),
              0.0,
              true};
  for (std::size_t i = 0; i < 4; ++i) model.out_membership(i, i / 2) = 1.0;
  model.out_membership(0, 2) = model.out_membership(2, 2) = 0.01;
  model.in_membership = model.out_membership;
  for (std::size_t k = 0; k < 3; ++k) model.affinity(k, k) = 1.0;
  const std::vector<int> found = hard_communities(extend(model, graph).model);
  EXPECT_EQ(std::vector(found.begin(), found.begin() + 4), hard_communities(model));
}

TEST(Extending, ReachesThroughNewNodesAndSaysWhichItCannot) {
  const Model model = find_communities(cliques(2, 8)).model;
  const ExtendResult result = extend(model, read_text("x 1\ny x\nfar away\n"));
  EXPECT_TRUE(result.new_nodes == 4 && result.unplaced == 2 && result.model.nodes() == 20);
  const std::vector<int> found = hard_communities(result.model);
  EXPECT_EQ(found[result.model.labels.at("y")], found[1]);
  EXPECT_EQ(found[result.model.labels.at("far")], -1);
  expect_same_bits(extend(model, cliques(2, 8)).model, model);
  EXPECT_TRUE(contains(error_of([&] { extend(model, read_text("p q\n")); }), "shares no label"));
}

}  // namespace
}  // namespace crep_gpu::test
