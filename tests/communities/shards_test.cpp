// One graph over ranks that are threads.
#include <numeric>
#include <random>

#include "host/graph/csr_view.hpp"
#include "host/runtime/devices.hpp"
#include "host/runtime/entry.hpp"
#include "kernels/cpu/tallies.hpp"
#include "kernels/portable/coarse_rows.hpp"
#include "reference/algorithm1.hpp"
#include "support/ranks.hpp"
#include "support/shapes.hpp"

namespace crep_gpu::test {
namespace {

/// The bytes of the model's file, and each node's community at each level.
std::string saved(CommunityResult result) {
  // That of weighted edges is a sum of floats over the ranks.
  result.model.log_pseudo_likelihood = float(result.model.log_pseudo_likelihood);
  const TempDir dir;
  write_model(result.model, dir.path("m.npz"));
  write_levels(result, dir.path("levels.csv"));
  return dir.read("m.npz") + dir.read("levels.csv");
}

Graph overlapping_graph(std::size_t nodes, int groups) {
  return generate_benchmark({.nodes = nodes, .communities = groups, .overlap = 0.2, .mixing = 0.02})
      .graph;
}

/// Groups of 20, which lie in groups of 100.
Graph nested_graph() {
  std::mt19937 random(1);
  EdgeList edges;
  for (std::int64_t i = 0; i < 600; ++i) {
    for (const std::int64_t size : {20, 20, 20, 20, 20, 20, 20, 20, 100, 100, 100, 600})
      edges.add(i, i / size * size + std::int64_t(random() % size));
  }
  return edges.graph().binary();
}

/// Node 0 has more edges than a seventh of all, and most components are pairs.
Graph hub_and_dust() {
  EdgeList edges(planted_graph(240, 3, 4, 0));
  for (std::int64_t i = 1; i < 2600; ++i) edges.add(i % 3 == 0 ? i : 0, i % 3 == 0 ? 0 : i);
  for (std::int64_t i = 3000; i < 3100; i += 2) edges.add(i, i + 1);
  return edges.graph();
}

class Shards : public OnDevice {
 protected:
  static CommunityResult expect_same_search(const Graph& graph, CommunityOptions options,
                                            const std::vector<std::size_t>& counts = {2, 7}) {
    options.device = device();
    options.threads = 1;
    CommunityResult one = find_communities(graph, options);
    const std::string expected = saved(one);
    for (const std::size_t ranks : counts) {
      const auto search = [&](Cluster& c) { return find_communities(shard_of(c, graph), options); };
      for (const CommunityResult& result : on_ranks(ranks, search)) {
        EXPECT_TRUE(saved(result) == expected) << ranks << " ranks";
        EXPECT_EQ(result.notes, one.notes);
        EXPECT_EQ(result.shards, int(ranks));
      }
    }
    return one;
  }

  static FitResult fit_on(std::size_t ranks, const Graph& graph, FitOptions options) {
    options.device = device();
    options.threads = 1;
    const auto all = on_ranks(ranks, [&](Cluster& c) { return fit(shard_of(c, graph), options); });
    for (const FitResult& result : all) expect_same_bits(result.model, all[0].model);
    return all[0];
  }
};

TEST_P(Shards, FindTheOverlapOfOneProcess) {
  const CommunityResult one =
      expect_same_search(overlapping_graph(sized(900, 40), sized(6, 2)), {},
                         sized<std::vector<std::size_t>>({1, 2, 3, 7}, {2}));
  EXPECT_GT(one.communities.size(), 1U);
  if (device() == "cpu") {
    EXPECT_TRUE(one.mixed);
  }
}

TEST_P(Shards, TakeThePapersSteps) {
  // Two of seven ranks have no node.
  const Graph graph = awkward_graph(37, 150, 1);
  const Model start = random_model(graph.labels(), 3, false, 4);
  Model expected = start;
  for (int pass = 0; pass < 6; ++pass)
    expected = reference::step(dense(graph), expected, Direction(pass % 2), {});
  for (const std::size_t ranks : sized<std::vector<std::size_t>>({1, 2, 3, 7}, {7})) {
    const Model model = fit_on(ranks, graph,
                               {.max_iterations = 3,
                                .start = start,
                                .momentum = false,
                                .precision = Precision::kFloat64})
                            .model;
    expect_close(model, expected, 1e-10);
    EXPECT_NEAR(model.log_pseudo_likelihood, reference::log_pseudo_likelihood(dense(graph), model),
                1e-9);
  }
}

TEST_P(Shards, FitEachModelAsOneProcessDoes) {
  const Graph graph = sized(true, false) ? hub_and_dust() : awkward_graph(40, 200, 2);
  const std::vector<FitOptions> all{
      {.likelihood = Likelihood::kJoint, .tied = true},
      {.model = ModelKind::kMt, .assortative = true, .init = Init::kSpectral},
      {.model = ModelKind::kCrep, .init = Init::kRandom, .average = true},
      {.model = ModelKind::kBpmf},
      {.init = Init::kMultilevel, .likelihood = Likelihood::kPresence}};
  for (FitOptions options : std::span(all).first(sized(5, 2))) {
    options.communities = 3;
    options.restarts = 2;
    options.max_iterations = sized(12, 3);
    options.precision = Precision::kFloat64;
    options.device = device();
    const FitResult one = fit(graph, options);
    const FitResult cut = fit_on(3, graph, options);
    // The spectral start is in float32.
    expect_close(cut.model, one.model, device() == "cpu" ? 1e-9 : 1e-5);
    EXPECT_EQ(cut.notes, one.notes);
  }
}

CREP_ON_BOTH_DEVICES(Shards);

class CpuShards : public Shards {};

TEST_P(CpuShards, FindTheLevelsAndTheFlowsOfOneProcess) {
  EXPECT_GT(expect_same_search(nested_graph(), {.level = 0}, {3}).levels.size(), 1U);
  EXPECT_TRUE(expect_same_search(planted_graph(900, 3, 10, 1), {}, {3}).flows);
}

TEST_P(CpuShards, TakeHubsWeightsAndTinyGraphs) {
  expect_same_search(hub_and_dust(), {}, {7});
  const Graph weighted = reweighted(planted_graph(600, 2, 8, 0), [](NodeId i, NodeId j, double) {
    return (i % 6 == j % 6 ? 30.1 : 1.0) / (1 + (i + j) % 3);
  });
  expect_same_search(weighted, {}, {3});
  expect_same_search(weighted, {.communities = 2, .likelihood = Likelihood::kJoint}, {2});
  expect_same_search(awkward_graph(20, 60, 1), {}, {7});
}

TEST_P(CpuShards, ObeyTheControls) {
  const Graph graph = overlapping_graph(400, 4);
  const CommunityResult one = expect_same_search(
      graph, {.fixed = {{"0", "a"}, {"399", "a"}, {"5", "b"}}, .max_size = 70}, {3});
  expect_same_search(overlapping_graph(440, 4), {.init = one.model}, {2});
}

TEST_P(CpuShards, ACancelOnOneRankResumesOnAnotherNumberOfRanks) {
  const Graph graph = overlapping_graph(400, 4);
  const TempDir dir;
  CommunityOptions options{.threads = 1};
  int calls = 0;
  options.progress = [&](const Progress&) { return ++calls > 0; };
  const std::string expected = saved(find_communities(graph, options));
  options.progress = {};
  options.checkpoint = dir.path("c");
  for (const CommunityResult& result : on_ranks(3, [&](Cluster& cluster) {
         CommunityOptions own = options;
         if (cluster.rank() == 2)
           own.progress = [left = calls - 3](const Progress&) mutable { return --left > 0; };
         return find_communities(shard_of(cluster, graph), own);
       }))
    EXPECT_TRUE(result.cancelled);
  const auto resumed =
      on_ranks(2, [&](Cluster& c) { return find_communities(shard_of(c, graph), options); });
  EXPECT_TRUE(saved(resumed[1]) == expected);
  EXPECT_LT(resumed[0].traffic.moves, 10 * graph.nodes()) << "the search began anew";
  EXPECT_TRUE(saved(find_communities(graph, options)) == expected);
}

TEST_P(CpuShards, AFitResumesInTheMiddleOfItsRestarts) {
  const Graph graph = overlapping_graph(200, 3).binary();
  const TempDir dir;
  FitOptions options{.communities = 3,
                     .restarts = 2,
                     .max_iterations = 30,
                     .tolerance = 0.0,
                     .precision = Precision::kFloat64};
  const Model expected = fit(graph, options).model;
  options.checkpoint = dir.path("c");
  options.progress = [](const Progress& now) { return now.iteration < 20; };
  EXPECT_EQ(fit_on(2, graph, options).stop, StopReason::kCancelled);
  std::atomic<bool> began_anew = false;
  options.progress = [&](const Progress& now) {
    if (now.iteration == 10) began_anew = true;
    return true;
  };
  expect_close(fit_on(3, graph, options).model, expected, 1e-9);
  EXPECT_FALSE(began_anew);
}

TEST_P(CpuShards, AnErrorOnOneRankIsThrownOnAllAndTheShardsStayUsable) {
  const Graph graph = overlapping_graph(200, 3);
  on_ranks(3, [&](Cluster& cluster) {
    const bool odd = cluster.rank() == 1;
    const std::vector<std::int64_t> ends{1, 2};
    const std::vector<double> weights{1.0, odd ? -1.0 : 1.0};
    EXPECT_TRUE(contains(error_of([&] { shard_from_ids(cluster, ends, ends, weights); }),
                         "rank 1: edge 1 has weight -1"));
    const Graph shard = shard_of(cluster, graph);
    CommunityOptions options{.threads = 1};
    options.progress = [&, calls = 0](const Progress&) mutable {
      if (odd && ++calls == 9) throw MemoryError("no room");
      return true;
    };
    EXPECT_TRUE(contains(error_of<MemoryError>([&] { find_communities(shard, options); }),
                         "rank 1: no room"));
    EXPECT_TRUE(contains(error_of([&] { find_communities(shard, {.seed = odd ? 2U : 1U}); }),
                         "its seed is 1, not 2"));
    EXPECT_TRUE(contains(
        error_of<OptionError>([&] { find_communities(shard, {.communities = odd ? -1 : 0}); }),
        "rank 1: -K is -1"));
    EXPECT_TRUE(contains(error_of<Error>([&] { find_communities(shard, {.binary = odd}); }),
                         "out of step"));
    EXPECT_EQ(fit(shard, {.communities = 2, .restarts = 1, .max_iterations = 2}).shards, 3);
    return 0;
  });
}

TEST_P(CpuShards, KnowTheWholeGraphsCountsAndRefuseWhatReadsEdges) {
  const Graph graph = awkward_graph(300, 9000, 3);
  const Model model = random_model(graph.labels(), 2, false, 1);
  const TempDir dir;
  on_ranks(4, [&](Cluster& cluster) {
    const Graph shard = shard_of(cluster, graph);
    EXPECT_TRUE(shard.is_shard() && shard.labels() == graph.labels() && whole_of(shard) == graph);
    EXPECT_EQ(shard.edges(), graph.edges());
    EXPECT_EQ(shard.total_weight(), graph.total_weight());
    EXPECT_EQ(shard.binary().total_weight(), double(graph.edges()));
    EXPECT_LT(host::GraphData::held(shard).targets.size(), graph.edges() / 2);
    for (const std::function<void()>& use : std::vector<std::function<void()>>{
             [&] { shard.targets(); }, [&] { statistics(shard); },
             [&] { filter(shard, {.giant = true}); }, [&] { describe_communities(model, shard); },
             [&] { extend(random_model(Labels::sequence(200), 2, false, 1), shard); },
             [&] { write_graph(shard, dir.path("g.txt")); },
             [&] { cross_validate(shard, {.communities = {2}}); }})
      EXPECT_TRUE(contains(error_of<OptionError>(use), "the graph is a shard"));
    EXPECT_TRUE(contains(error_of<OptionError>([&] { fit(shard, preset(Preset::kLinks)); }),
                         "--preset links"));
    return 0;
  });
  EXPECT_EQ(dir.files(), 0U);
}

TEST_P(CpuShards, RefuseAGroupWhoseLinksWouldOverflow) {
  using namespace kernels;
  const std::array<std::uint64_t, 3> offsets{0, 1, 2};
  const std::array<GroupId, 2> far{1, 0}, groups{0, 1};
  const portable::Links rows{{{2, 2, offsets.data(), far.data()}, nullptr, 0, true}};
  const auto coarsen = [&](std::int64_t pairs) {
    const std::array<Sums, 2> sums{{{.degree = pairs}, {.degree = pairs}}};
    host::enter(1,
                [&] { portable::rows_between(cpu::Cpu(), rows, groups.data(), sums.data(), 2); });
  };
  EXPECT_NO_THROW(coarsen(INT32_MAX));
  EXPECT_TRUE(contains(error_of([&] { coarsen(std::int64_t{1} << 31); }), "2^31 or more pairs"));
}

// The formulas of docs/clusters.md.

TEST_P(CpuShards, SendEachEdgeToTheOwnersOfItsEnds) {
  std::mt19937 random(1);
  constexpr int kEdges = 30'000;
  std::vector<std::int64_t> ends(std::size_t{2} * kEdges);
  for (std::int64_t& end : ends) end = std::int64_t(random() % 5000) * 1'000'000'007;
  for (const int ranks : {2, 3}) {
    const auto sent = on_ranks(ranks, [&](Cluster& cluster) {
      const auto own =
          std::span(ends).subspan(ends.size() / ranks * cluster.rank(), ends.size() / ranks);
      return host::shard_of(
                 shard_from_ids(cluster, own.first(own.size() / 2), own.last(own.size() / 2)))
          ->traffic.edges;
    });
    const double expected = 8.0 * kEdges * (2.0 - 1.0 / ranks) * (1.0 - 1.0 / ranks);
    EXPECT_NEAR(double(sent[0]), expected, 0.02 * expected);
  }
}

TEST_P(CpuShards, AnIterationSendsTwoRowsForEachNodeAndRestart) {
  const Graph graph = planted_graph(250, 5, 6, 0);
  for (const Likelihood likelihood : {Likelihood::kPseudo, Likelihood::kPresence}) {
    const auto sent = [&](int iterations) {
      return fit_on(3, graph,
                    {.communities = 5,
                     .restarts = 2,
                     .max_iterations = iterations,
                     .tolerance = 0.0,
                     .likelihood = likelihood})
          .traffic.nodes;
    };
    EXPECT_EQ(sent(7) - sent(3), 4U * (3 - 1) * 250 * 2 * 5 * 2 * sizeof(float));
  }
}

TEST_P(CpuShards, ASweepSendsItsProposalsAndACoarseLevelItsRows) {
  constexpr std::size_t kNodes = 800, kRanks = 3, kGroups = 4;
  const Graph graph = planted_graph(kNodes, kGroups, 20, 0);
  on_ranks(kRanks, [&](Cluster& cluster) {
    const Graph shard = shard_of(cluster, graph);
    const auto backend = host::open_device("cpu", {});
    std::unique_ptr<kernels::Grouping> grouping;
    std::unique_ptr<kernels::Level> level;
    together(shard, [&] {
      level = (grouping = backend->make_grouping(host::csr_view(shard)))->level(false);
      level->make_singletons();
    });
    // Every drawn proposal is granted.
    std::size_t proposals = 0;
    const Traffic sweep = together(shard, [&] {
      proposals = (level->sweep({1, kernels::Choice::kDrawn}), level->moves());
    });
    EXPECT_GT(proposals, kNodes / 4);
    EXPECT_EQ(sweep.bytes(), (kRanks - 1) * (kNodes + 40 * proposals));
    std::vector<kernels::GroupId> groups(kNodes);
    for (std::size_t i = 0; i < kNodes; ++i) groups[i] = i % kGroups;
    together(shard, [&] { level->assign(groups, kGroups); });
    // Each rank finds a pair between any two groups, and so small a level goes to all.
    EXPECT_EQ(together(shard, [&] { level->coarsen(); }).links,
              (kRanks - 1) * kRanks * (12 * kGroups * (kGroups - 1) + 4 * (kGroups + 1)));
    return 0;
  });
}

INSTANTIATE_TEST_SUITE_P(Cpu, CpuShards, ::testing::Values("cpu"));

}  // namespace
}  // namespace crep_gpu::test
