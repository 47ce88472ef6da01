// Reciprocity must not be found where there is none, nor where the question has no meaning.
#include <cmath>
#include <set>

#include "cli/program.hpp"
#include "support/shapes.hpp"

namespace crep_gpu::test {
namespace {

constexpr int kGraphs = 20;
/// Of 20 claims at a rate of 5%, there are more once in sixty.
constexpr int kMostByChance = 3;

TEST(HubsWithoutReplies, AreSaidToReplyNoMoreOftenThanChanceAllows) {
  int yes = 0, beyond = 0, differ = 0, communities = 0;
  for (int seed = 0; seed < kGraphs; ++seed) {
    const ReciprocityResult r =
        reciprocity(groups_with_hubs(600, 0.0, seed).graph(), {.draws = 39});
    ASSERT_GT(r.observed, 0.1);
    yes += r.answer.starts_with("Yes") ? 1 : 0;
    beyond += r.eta > 1.96 * r.eta_error ? 1 : 0;
    differ += r.nodes_differ ? 1 : 0;
    communities += r.communities[0].eta > 1.96 * r.communities[0].eta_error ? 1 : 0;
  }
  for (const int claims : {yes, beyond, differ, communities}) EXPECT_LE(claims, kMostByChance);
}

TEST(HubsWithReplies, HaveThePlantedEtaWithinItsError) {
  for (const double eta : {0.03, 0.4}) {
    int missed = 0;
    for (int seed = 0; seed < kGraphs; ++seed) {
      const Model model = find_communities(groups_with_hubs(1000, eta, seed).graph()).model;
      missed += std::abs(model.eta - eta) > 1.96 * model.eta_error ? 1 : 0;
      EXPECT_LT(model.eta_error, 0.01);
    }
    EXPECT_LE(missed, kMostByChance) << eta;
  }
  EXPECT_TRUE(reciprocity(groups_with_hubs(3000, 0.03, 1).graph()).answer.starts_with("Yes"));
}

TEST(IndependentLayers, ShowNoExchange) {
  std::vector<Graph> layers;
  for (const int seed : {1, 2, 3, 4}) layers.push_back(groups_with_hubs(1000, 0.0, seed).graph());
  const Graph graph = Graph::from_layers(std::vector<std::string>{"a", "b", "c", "d"}, layers);
  const std::vector<Exchange> all = reciprocity(graph, {.draws = 19}).exchange;
  ASSERT_EQ(all.size(), 12U);
  EXPECT_LE(std::ranges::count_if(all, [](const Exchange& x) { return x.excess > 1.96 * x.error; }),
            2);
}

Graph undirected_groups() { return groups_with_hubs(400, 1.0, 1).graph(); }

TEST(UndirectedGraphs, HaveEachPairOnceWithOneProbability) {
  const Graph graph = undirected_groups();
  const CommunityResult found = find_communities(graph);
  EXPECT_TRUE(found.undirected && std::isnan(found.communities[0].eta));
  for (const std::string& note : found.notes) EXPECT_FALSE(contains(note, "eta")) << note;
  std::set<std::pair<NodeId, NodeId>> listed;
  const auto list_once = [&](std::span<const PairScore> scores) {
    for (const PairScore& s : scores) {
      EXPECT_TRUE(listed.insert(std::minmax(s.source, s.target)).second);
      EXPECT_NEAR(s.conditional_probability, s.probability, 1e-12);
    }
  };
  top_new_edges(found.model, graph, TopQuery(), list_once);
  EXPECT_GT(listed.size(), 2000U);
  listed.clear();
  list_once(explain(found.model, graph));
  EXPECT_EQ(2 * listed.size(), graph.edges());

  double expected = 0.0;
  for (const PairScore& s : predict(found.model, graph, every_pair(graph.nodes())))
    expected += s.source != s.target ? s.probability : 0.0;
  EXPECT_NEAR(expected / double(graph.edges()), 1.0, 0.05);
}

TEST_F(Program, SaysNothingOfEtaForAnUndirectedGraph) {
  write_graph(undirected_groups(), dir_.path("g.txt"));
  const Ran found = run("crep communities g.txt -o m.npz");
  const Ran best = run("crep predict m.npz g.txt --top 3");
  for (const std::string& text :
       {found.out, found.err, best.err, run("crep reciprocity g.txt").out})
    EXPECT_FALSE(contains(text, "eta ") || contains(text, "conditional")) << text;
  EXPECT_TRUE(best.out.starts_with("source,target,weight,lambda0,probability\n")) << best.out;
}

}  // namespace
}  // namespace crep_gpu::test
