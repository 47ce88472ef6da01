// Inputs that could give a wrong answer without a word.
#include <filesystem>
#include <numeric>

#include "base/control_group.hpp"
#include "support/support.hpp"

namespace crep_gpu::test {
namespace {

Graph reweighted(const Graph& graph, const std::function<double(std::size_t, double)>& weight) {
  std::vector<NodeId> sources;
  std::vector<double> weights;
  for (NodeId i = 0; i < graph.nodes(); ++i) sources.resize(graph.offsets()[i + 1], i);
  for (std::size_t e = 0; e < graph.edges(); ++e) weights.push_back(weight(e, graph.weights()[e]));
  return Graph::from_edges(graph.labels(), sources, graph.targets(), weights);
}

std::string joined(const std::vector<std::string>& notes) {
  return std::accumulate(notes.begin(), notes.end(), std::string());
}

TEST(Misleading, AWarmStartLeavesItsZeros) {
  const Graph graph = generate_benchmark({.nodes = 300}).graph;
  const Model cold = fit(graph, {.communities = 3}).model;
  const Model warm =
      fit(graph, {.start = fit(graph, {.communities = 3, .model = ModelKind::kMt}).model}).model;
  EXPECT_NEAR(warm.eta, cold.eta, 0.02);

  Model start = cold;
  start.affinity = Matrix(3, 3);
  for (int k = 0; k < 3; ++k) start.affinity(k, k) = cold.affinity(k, k);
  const FitOptions only_w{.tolerance = 1e-5, .start = start, .fixed = {true, true, false}};
  EXPECT_NEAR(fit(graph, only_w).model.log_pseudo_likelihood, cold.log_pseudo_likelihood, 2.0);
}

TEST(Misleading, AWarmStartAndASampleRememberTheModelsKind) {
  const Graph graph = generate_benchmark({.nodes = 100}).graph;
  const Model start = fit(graph, {.communities = 3, .assortative = true, .binary = true}).model;
  for (const FitOptions& options : {FitOptions{.start = start}, resolve({.start = start})}) {
    const Model model = fit(graph, options).model;
    EXPECT_TRUE(model.binary && model.assortative);
    EXPECT_NEAR(model.log_pseudo_likelihood, start.log_pseudo_likelihood, 0.5);
  }
  const Model freed =
      fit(graph, resolve({.assortative = false, .start = start, .binary = false})).model;
  EXPECT_FALSE(freed.binary || freed.assortative);
  const Graph drawn = sample(start);
  EXPECT_EQ(drawn.total_weight(), drawn.edges());
}

TEST(Misleading, OneHeavyEdgeIsNotedAndCanBeTamed) {
  const auto [plain, truth] = generate_benchmark({.nodes = 600});
  const Graph graph =
      reweighted(plain, [](std::size_t e, double weight) { return e == 0 ? 1e7 : weight; });
  const FitResult clean = fit(plain, {.communities = 3});
  EXPECT_EQ(joined(clean.notes), "");
  EXPECT_TRUE(contains(joined(fit(graph, {.communities = 3, .max_iterations = 5}).notes),
                       "about 1 of the"));
  const double bar = compare(clean.model, truth).f1 - 0.03;
  EXPECT_GT(
      compare(fit(transform_weights(graph, WeightTransform::kLog), {.communities = 3}).model, truth)
          .f1,
      bar);
  EXPECT_GT(compare(find_communities(graph).model, truth).f1, bar);
}

TEST(Misleading, PriorsAndCheckFollowTheUnitOfCounts) {
  const Graph graph = generate_benchmark({.nodes = 200}).graph;
  for (const ModelKind kind : {ModelKind::kCrepNc, ModelKind::kBpmf}) {
    const FitOptions options{.communities = 3,
                             .model = kind,
                             .restarts = 1,
                             .max_iterations = 20,
                             .tolerance = 0,
                             .prior = 0.5};
    const Model model = fit(graph, options).model;
    const CheckResult checked = check(model, graph, {.samples = 1});
    for (const double unit : {1e-3, 1e6}) {
      const Graph scaled =
          reweighted(graph, [&](std::size_t, double weight) { return weight * unit; });
      EXPECT_LT(distance(membership_shares(fit(scaled, options).model, Direction::kOut),
                         membership_shares(model, Direction::kOut)),
                1e-3);
      const CheckResult again = check(model, scaled, {.samples = 1});
      EXPECT_EQ(again.statistics[0].mean, checked.statistics[0].mean);
      EXPECT_NEAR(again.statistics[1].mean / unit, checked.statistics[1].mean, 1e-6);
    }
  }
  const Graph fractional = awkward_graph(40, 200, 1);
  const FitResult result = fit(fractional, {.communities = 2, .prior = 0.5});
  EXPECT_TRUE(contains(joined(result.notes), "depends on their unit"));
  check(result.model, fractional, {.samples = 1});
  EXPECT_TRUE(contains(joined(take_notes()), "depends on their unit"));
}

TEST(Misleading, AnAveragedModelHasKCommunities) {
  const auto [graph, truth] = generate_benchmark({.nodes = 600});
  FitOptions options{.communities = 3, .restarts = 4, .init = Init::kSpectral};
  const double single = compare(fit(graph, options).model, truth).f1;
  options.average = true;
  const Model mean = fit(graph, options).model;
  EXPECT_EQ(mean.communities(), 12);
  EXPECT_EQ(membership_shares(mean, Direction::kIn).columns(), 3);
  EXPECT_EQ(describe_communities(mean, graph).size(), 3);
  EXPECT_GT(compare(mean, truth).f1, single - 0.01);
  const Matrix flows = community_flows(mean);
  EXPECT_GT(flows(0, 0) + flows(1, 1) + flows(2, 2), 0.6 * (1 - mean.eta) * graph.total_weight());
  const TempDir dir;
  write_memberships(mean, dir.path("m.csv"));
  EXPECT_TRUE(dir.read("m.csv").starts_with("node,community,out_0,out_1,out_2,in_0,in_1,in_2\n"));
}

TEST(Misleading, SpringRankOfLongChainsAndLadders) {
  for (const NodeId rails : {1, 2}) {
    constexpr NodeId kNodes = 40'000;
    std::vector<NodeId> sources, targets;
    for (NodeId i = 0; i + rails < kNodes; ++i) {
      sources.push_back(i);
      targets.push_back(i + rails);
      if (rails == 1) continue;
      sources.push_back(i);
      targets.push_back(i ^ 1);
    }
    // The last node is isolated.
    const std::vector<double> ranks = spring_rank(Graph::from_edges(kNodes + 1, sources, targets));
    for (NodeId i = 0; i + rails < kNodes; i += 997)
      ASSERT_NEAR(ranks[i] - ranks[i + rails], 1.0, 1e-4);
    EXPECT_NEAR(ranks[0], -ranks[kNodes - 1], 2.0);
    EXPECT_EQ(ranks[kNodes], 0.0);
  }
}

TEST(Misleading, AContainersCpuQuotaIsFound) {
  const TempDir dir;
  for (const char* folder : {"proc/self", "sys/fs/cgroup/job/step", "sys/fs/cgroup/cpu/job"})
    std::filesystem::create_directories(dir.path(folder));
  dir.write("proc/self/cgroup", "0::/job/step\n");
  dir.write("sys/fs/cgroup/job/step/cpu.max", "max 100000\n");
  EXPECT_FALSE(control_group_cores(dir.path()));
  dir.write("sys/fs/cgroup/job/cpu.max", "250000 100000\n");
  EXPECT_EQ(control_group_cores(dir.path()), 3);
  dir.write("proc/self/cgroup", "5:cpuset:/other\n4:cpu,cpuacct:/job\n");
  dir.write("sys/fs/cgroup/cpu/job/cpu.cfs_period_us", "100000\n");
  dir.write("sys/fs/cgroup/cpu/job/cpu.cfs_quota_us", "50000\n");
  EXPECT_EQ(control_group_cores(dir.path()), 1);
}

}  // namespace
}  // namespace crep_gpu::test
