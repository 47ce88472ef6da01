// An eta for each node, the nulls, and what a model says when it misses.
#include <cmath>
#include <map>
#include <random>
#include <set>

#include "base/spread.hpp"
#include "cli/program.hpp"
#include "reference/pair_laws.hpp"
#include "support/shapes.hpp"

namespace crep_gpu::test {
namespace {

/// Groups of 50 that keep 70% of their edges. Node j answers an edge with the chance `eta(j)`.
template <class Eta>
Graph answered(std::int64_t nodes, int degree, const Eta& eta, std::uint64_t seed = 1) {
  std::mt19937_64 random(seed);
  EdgeList edges;
  for (std::int64_t n = 0; n < nodes * degree; ++n) {
    const auto i = std::int64_t(random() % nodes);
    const auto j = std::int64_t(random() % 10 < 7 ? i / 50 * 50 + random() % 50 : random() % nodes);
    edges.add(i, j);
    if (double(random() % 1000) < 1000 * eta(j)) edges.add(j, i);
  }
  return edges.graph().binary();
}

double two_kinds(std::int64_t j) { return j % 2 == 0 ? 0.05 : 0.6; }

/// The chance of weights x and y on (i, j), by the oracle.
double chance_of(const Model& model, const std::vector<double>& etas, NodeId i, NodeId j, int x,
                 int y) {
  return reference::pair_probability(reference::lambda0(model, i, j),
                                     reference::lambda0(model, j, i), etas[i], etas[j], x, y);
}

class NodeEtas : public OnDevice {
 protected:
  static Model model_on(const Graph& graph) {
    Model model = random_model(graph.labels(), 2, false, 3);
    model.likelihood = Likelihood::kPresence;
    model.eta = 0.3;
    for (NodeId i = 0; i < graph.nodes(); ++i)
      model.eta_odds.push_back(std::exp(3.0 * std::sin(i)));
    return model;
  }
};

TEST_P(NodeEtas, ScoresFollowTheOracle) {
  const Graph graph = awkward_graph(20, 120, 2);
  const Model model = model_on(graph);
  const std::vector<double> etas = node_etas(model);
  EXPECT_NEAR(etas[1] / (1 - etas[1]), model.eta_odds[1] * 0.3 / 0.7, 1e-12);
  for (const PairScore& s : predict(model, graph, every_pair(20), {device()})) {
    if (s.source == s.target) continue;
    const auto chance = [&](int x, int y) {
      return chance_of(model, etas, s.source, s.target, x, y);
    };
    const int y = s.reverse_weight > 0.0 ? 1 : 0;
    ASSERT_NEAR(s.probability, chance(1, 0) + chance(1, 1), 1e-10);
    ASSERT_NEAR(s.conditional_probability, chance(1, y) / (chance(1, y) + chance(0, y)), 1e-10);
  }
}

TEST_P(NodeEtas, SamplesFollowTheOracle) {
  const Model model = model_on(awkward_graph(12, 40, 2));
  const std::vector<double> etas = node_etas(model);
  EXPECT_EQ(sample(model, {.device = device()}), sample(model, {.device = "cpu"}));
  constexpr int kSamples = 2000;
  Matrix one_way(12, 12);
  for (std::uint64_t seed = 0; seed < kSamples; ++seed) {
    const Graph drawn = sample(model, {.seed = seed, .device = "cpu"});
    for (const auto [i, j] : every_pair(12))
      one_way(i, j) += drawn.weight(i, j) > drawn.weight(j, i) ? 1 : 0;
  }
  for (const auto [i, j] : every_pair(12)) {
    const double chance = i == j ? 0.0 : chance_of(model, etas, i, j, 1, 0);
    ASSERT_NEAR(one_way(i, j), kSamples * chance, 4.5 * std::sqrt(kSamples * chance) + 1);
  }
}

TEST_P(NodeEtas, AreFittedWhereNodesDifferAndTheirLikelihoodIsTheOracles) {
  const Graph graph = answered(200, 16, two_kinds);
  const Model model = find_communities(graph, {.device = device(), .dense = true}).model;
  ASSERT_EQ(model.eta_odds.size(), 200U);
  const std::vector<double> etas = node_etas(model);
  std::array<double, 2> means{};
  double likelihood = 0.0;
  for (NodeId i = 0; i < 200; ++i) {
    means[i % 2] += etas[i] / 100;
    likelihood -= reference::lambda0(model, i, i);
    for (NodeId j = 0; j < i; ++j)
      likelihood +=
          std::log(chance_of(model, etas, i, j, int(graph.weight(i, j)), int(graph.weight(j, i))));
  }
  EXPECT_GT(means[1] - means[0], 0.25);
  EXPECT_NEAR(model.log_pseudo_likelihood, likelihood, 1e-5 * std::abs(likelihood));
}

CREP_ON_BOTH_DEVICES(NodeEtas);

TEST(Reciprocity, TellsWhoAnswersWithErrorsThatHold) {
  const Graph graph = answered(3000, 12, two_kinds);
  const ReciprocityResult result = reciprocity(graph, {.draws = 19});
  double product = 0.0, inside = 0.0;
  const Spread spread = spread_of(result.nodes, &NodeReciprocity::returns);
  for (NodeId i = 0; i < 3000; ++i) {
    const NodeReciprocity& node = result.nodes[i];
    product += (node.returns - spread.mean) * (i % 2 == 0 ? -1 : 1) / 3000;
    inside += std::abs(node.returns - two_kinds(i)) < 2 * node.returns_error ? 1.0 / 3000 : 0.0;
  }
  EXPECT_GT(product / spread.standard_deviation, 0.65);
  EXPECT_GT(inside, 0.85);
  EXPECT_NEAR(result.eta, 0.325, 0.02);
  EXPECT_TRUE(result.answer.starts_with("Yes") && result.communities_null.mixed);
  EXPECT_EQ(result.communities_null.p, 0.05);
  EXPECT_TRUE(result.most.at(0) % 2 == 1 && result.least.at(0) % 2 == 0);
  EXPECT_EQ(reciprocity(graph, {.draws = 19, .threads = 1}).communities_null.draws,
            result.communities_null.draws);

  const TempDir folder;
  write_model(result.model, folder.path("m.npz"));
  Model stored = read_model(folder.path("m.npz"));
  EXPECT_EQ(node_etas(stored), node_etas(result.model));
  stored.eta = 0.0;
  EXPECT_LT(statistics(sample(stored)).reciprocity, 0.2);
}

TEST(Reciprocity, OfEachCommunityIsItsOwn) {
  const Graph graph =
      answered(1000, 12, [](std::int64_t j) { return j / 50 % 2 == 0 ? 0.1 : 0.5; });
  for (const Community& community : find_communities(graph).communities)
    EXPECT_NEAR(community.eta, community.leaders.at(0) / 50 % 2 == 0 ? 0.1 : 0.5,
                4 * community.eta_error);
}

TEST(Reciprocity, IsNotFakedByIdleWeights) {
  const Graph graph = answered(3000, 8, [](std::int64_t) { return 0.4; });
  std::mt19937_64 random(2);
  for (const auto& weight : std::vector<std::function<double()>>{
           [] { return 1.0; }, [&] { return double(1 + random() % 5); },
           [&] { return 1.0 + std::poisson_distribution(0.05)(random); },
           [&] { return double(500 + random() % 1000); }}) {
    const Graph weighted = reweighted(graph, [&](NodeId, NodeId, double) { return weight(); });
    const Model model = find_communities(weighted).model;
    EXPECT_NEAR(model.eta, 0.4, 0.03);
    EXPECT_TRUE(model.eta_odds.empty());
    EXPECT_NEAR(sample(model).total_weight() / weighted.total_weight(), 1.0, 0.03);
  }
  EXPECT_EQ(find_communities(generate_benchmark().graph).model.likelihood, Likelihood::kJoint);
}

TEST(Nulls, RejectAtAboutTheirNominalRate) {
  int rejected = 0, above_half = 0;
  for (std::uint64_t seed = 0; seed < 100; ++seed) {
    const Graph graph = answered(
        150, 6, [](std::int64_t) { return 0.0; }, seed);
    const double p = reciprocity(graph, {.draws = 99, .seed = seed}).communities_null.p;
    rejected += p <= 0.05 ? 1 : 0;
    above_half += p > 0.5 ? 1 : 0;
  }
  EXPECT_LE(rejected, 10);
  EXPECT_NEAR(above_half, 50, 20);
}

// Every graph on six nodes in which each sends and receives one edge is a permutation.
TEST(Nulls, HaveTheMeansOfAllTheGraphsThatTheyKeep) {
  const std::array<NodeId, 6> nodes{0, 1, 2, 3, 4, 5};
  const Graph graph = Graph::from_edges(6, nodes, std::array<NodeId, 6>{1, 0, 3, 2, 5, 4});
  Model model{graph.labels(), Matrix(6, 2), Matrix(6, 2), Matrix(2, 2, 0.1)};
  for (const NodeId i : nodes) model.out_membership(i, i / 3) = model.in_membership(i, i / 3) = 1.0;
  std::array<double, 2> sums{}, counts{};
  std::array<NodeId, 6> to = nodes;
  while (std::next_permutation(to.begin(), to.end())) {
    if (std::ranges::any_of(nodes, [&](NodeId i) { return to[i] == i; })) continue;
    const auto crossing =
        std::ranges::count_if(nodes, [&](NodeId i) { return i / 3 != to[i] / 3; });
    for (int null = 0; null < (crossing == 2 ? 2 : 1); ++null) {
      sums[null] +=
          double(std::ranges::count_if(nodes, [&](NodeId i) { return to[to[i]] == i; })) / 6;
      ++counts[null];
    }
  }
  const ReciprocityResult result = reciprocity(graph, {.model = model, .draws = 40'000});
  EXPECT_NEAR(result.degrees_null.mean, sums[0] / counts[0], 0.01);
  EXPECT_NEAR(result.communities_null.mean, sums[1] / counts[1], 0.015);
}

TEST(Nulls, SayWhenTheyCannotTell) {
  EdgeList star;
  for (int leaf = 1; leaf < 30; ++leaf) star.add(0, leaf);
  const ReciprocityResult result = reciprocity(star.graph());
  EXPECT_TRUE(contains(result.answer, "cannot tell"));
  EXPECT_TRUE(result.degrees_null.p == 1.0 && std::isnan(result.degrees_null.z));
  EXPECT_TRUE(contains(reciprocity(cliques(3, 5)).answer, "undirected"));
}

TEST(Reciprocity, OfRealNetworksIsKeptByTheirSamples) {
  CREP_NEEDS_DATA();
  for (const auto& [file, least] :
       {std::pair{"networks/wiki-Vote.txt", 0.047}, {"labelled/blogs.tsv", 0.222}}) {
    const Graph graph = read_graph(data_path(file));
    const ReciprocityResult result = reciprocity(graph, {.draws = 19});
    const GraphStatistics drawn = statistics(sample(result.model));
    EXPECT_GT(drawn.reciprocity, least) << file;
    EXPECT_NEAR(double(drawn.edges) / double(graph.edges()), 1.0, 0.03) << file;
    EXPECT_GT(result.communities_null.z, 10.0) << file;
  }
}

TEST(AModelThatMisses, SaysSo) {
  const Graph graph = answered(1000, 8, [](std::int64_t) { return 0.4; });
  const auto notes = [](const Graph& of, const CommunityOptions& options) {
    std::string all;
    for (const std::string& note : find_communities(of, options).notes) all += note;
    return all;
  };
  EXPECT_EQ(notes(graph, {}), "");
  EXPECT_TRUE(contains(notes(graph, {.likelihood = Likelihood::kJoint}), "the model expects"));
  EdgeList nearly = groups_with_hubs(1000, 1.0, 1);
  nearly.add(0, 1000);
  EXPECT_TRUE(contains(notes(nearly.graph(), {}), "bound of 1"));
  const Graph one_way = reweighted(graph, [&](NodeId i, NodeId j, double) {
    return i < j || graph.weight(j, i) == 0.0 ? 1.0 : 0.0;
  });
  EXPECT_TRUE(contains(notes(one_way, {}), "bound of 0"));
  Model silent = find_communities(graph).model;
  silent.eta = 0.0;
  for (const CheckedStatistic& s : check(silent, graph).statistics) {
    if (s.name == "edges" || s.name == "reciprocity") {
      EXPECT_EQ(s.off, s.name == "reciprocity");
    }
  }
}

TEST(Surprise, IsHighestForEdgesThatTheRestOfTheGraphDoesNotSuggest) {
  EdgeList edges(ring_of_cliques(6, 12));
  edges.add(3, 40);
  const Graph graph = edges.graph();
  const Model model = find_communities(graph).model;
  std::vector<PairScore> top;
  surprising_edges(model, graph, {}, 7, [&](auto all) { top.assign(all.begin(), all.end()); });
  ASSERT_EQ(top.size(), 7U);
  for (const PairScore& s : top) {
    EXPECT_NE(s.source / 12, s.target / 12);
    EXPECT_GT(s.surprise, -std::log(s.conditional_probability));
  }
}

TEST_F(Program, ReciprocityAnswersAndAReportOfHeavyWeightsIsQuick) {
  const Graph graph = answered(1000, 8, two_kinds);
  write_graph(
      reweighted(graph, [](NodeId i, NodeId j, double) { return 5e5 + (i * 7 + j) % 1000; }),
      dir_.path("g.csv"));
  const Ran ran = run("crep reciprocity g.csv --draws 19 -o n.csv --report r.html --json");
  EXPECT_GT(ran.number("/nulls/degrees/z"), ran.number("/nulls/communities/z"));
  EXPECT_NEAR(ran.number("/observed"), statistics(graph).reciprocity, 1e-12);
  EXPECT_TRUE(
      dir_.read("n.csv").starts_with("node,returns,returns_error,mutual,mutual_expected\n"));
  EXPECT_TRUE(contains(dir_.read("r.html"), "Who answers"));
  ASSERT_EQ(run("crep fit g.csv -K 2 --restarts 1 --max-iter 5 --report f.html").status, 0);
  EXPECT_TRUE(contains(dir_.read("f.html"), "only the presence of edges is compared"));
}

}  // namespace
}  // namespace crep_gpu::test
