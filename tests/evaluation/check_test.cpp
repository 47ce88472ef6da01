// Structural statistics, `check` and `compare`.
#include <algorithm>
#include <numeric>
#include <random>

#include "host/model/matching.hpp"
#include "support/support.hpp"

namespace crep_gpu::test {
namespace {

TEST(Structure, ClusteringAndDegreesMatchACountByHand) {
  const Graph graph = read_text("a b\nb a\nb c\na c\nc d\n");
  EXPECT_DOUBLE_EQ(clustering_coefficient(graph), (1.0 + 1.0 + 1.0 / 3.0) / 4.0);
  EXPECT_EQ(degree_distribution(graph, Direction::kOut), (std::vector<std::size_t>{1, 1, 2}));
  EXPECT_EQ(degree_distribution(graph, Direction::kIn), (std::vector<std::size_t>{0, 3, 1}));
}

TEST(Structure, SpringRankBalancesEveryNodesSprings) {
  const std::vector<double> chain = spring_rank(read_text("a b\nb c\nx y\n"));
  EXPECT_NEAR(chain[0], 1.0, 1e-9);
  EXPECT_NEAR(chain[2], -1.0, 1e-9);
  EXPECT_NEAR(chain[3], 0.5, 1e-9);
  const Graph graph = awkward_graph(40, 90, 1);
  const std::vector<double> scores = spring_rank(graph);
  for (NodeId i = 0; i < 40; ++i) {
    double force = 0.0;
    for (NodeId j = 0; j < 40; ++j)
      force += graph.weight(i, j) * (scores[i] - scores[j] - 1.0) -
               graph.weight(j, i) * (scores[j] - scores[i] - 1.0);
    EXPECT_NEAR(force, 0.0, 1e-7);
  }
  EXPECT_DOUBLE_EQ(gini_index(std::vector{-1.0, -1.0, 4.0, -1.0}), 0.75);
  EXPECT_EQ(gini_index(std::vector{2.0, 2.0}), 0.0);
}

TEST(Matching, EqualsTheBestOfAllPermutations) {
  std::mt19937 random(1);
  for (int trial = 0; trial < 200; ++trial) {
    const std::size_t size = 1 + trial % 6;
    Matrix gains(size, size);
    for (double& gain : gains.values()) gain = double(random() % 12) - 3.0;
    const auto total = [&](const std::vector<std::size_t>& columns) {
      double sum = 0.0;
      for (std::size_t k = 0; k < size; ++k) sum += gains(k, columns[k]);
      return sum;
    };
    std::vector<std::size_t> order(size);
    std::iota(order.begin(), order.end(), 0);
    double best = total(order);
    while (std::next_permutation(order.begin(), order.end())) best = std::max(best, total(order));
    const std::vector<std::size_t> found = host::best_assignment(gains);
    EXPECT_TRUE(std::ranges::is_permutation(found, order));
    EXPECT_EQ(total(found), best);
  }
}

TEST(Comparing, MatchesCommunitiesAndMeetsNodesByLabel) {
  const Model truth = generate_benchmark({.nodes = 4, .communities = 2, .degree = 1}).truth;
  const TempDir dir;
  const auto against = [&](const char* text) {
    return compare(truth, read_sparse_groups(dir.write("groups.csv", text)));
  };
  const Comparison renamed = against("node,group\n3,ant\n2,ant\n1,bee\n0,bee\n99,bee\n");
  EXPECT_DOUBLE_EQ(renamed.f1, 1.0);
  EXPECT_DOUBLE_EQ(renamed.cosine, 1.0);
  EXPECT_EQ(renamed.nodes, 4U);
  EXPECT_DOUBLE_EQ(against("0 5\n1 5\n2 6\n3 7\n").f1, 0.75);
  const Comparison shared = against("0 a\n1 a\n2 b\n3 b\n3 a\n");
  EXPECT_DOUBLE_EQ(shared.f1, (3.0 + 2.0 / 3.0) / 4.0);
  EXPECT_DOUBLE_EQ(shared.cosine, (3.0 + std::sqrt(0.5)) / 4.0);
  EXPECT_TRUE(contains(error_of([&] { against("x a\ny b\n"); }), "no node in common"));
  const Model many = generate_benchmark({.nodes = 400, .communities = 200}).truth;
  EXPECT_DOUBLE_EQ(compare(many, many).cosine, 1.0);
}

TEST(Checking, ShowsThatOnlyCrepReproducesReciprocity) {
  CREP_NEEDS_DATA();
  const Graph graph =
      read_graph(data_path("networks/moreno_health.txt"), {.filters = {.paper = true}});
  const auto reciprocity = [&](ModelKind kind) {
    const CheckResult result =
        check(fit(graph, {.communities = 8, .model = kind, .restarts = 1}).model, graph);
    return *std::ranges::find(result.statistics, "reciprocity", &CheckedStatistic::name);
  };
  const CheckedStatistic crep = reciprocity(ModelKind::kCrepNc);
  EXPECT_NEAR(crep.observed, 0.43, 0.005);
  EXPECT_NEAR(crep.mean, 0.37, 0.02);
  EXPECT_GT(crep.standard_deviation, 0.0);
  EXPECT_LT(reciprocity(ModelKind::kMt).mean, 0.05);
}

}  // namespace
}  // namespace crep_gpu::test
