// Two-mode networks, and signed ones.
#include <fmt/format.h>

#include <algorithm>
#include <random>
#include <set>

#include "cli/program.hpp"

namespace crep_gpu::test {
namespace {

/// User i and film i are in group `i % 4`. Each row has a kind of tie and a day too.
std::string ratings(std::size_t users) {
  std::mt19937_64 random(1);
  std::string text = "userId,movieId,kind,day\n";
  for (std::size_t e = 0; e < 12 * users; ++e) {
    const std::size_t i = e % users, j = random() % (users / 2);
    text += fmt::format("{},{},k{},{}\n", i, random() % 10 > 0 ? j / 4 * 4 + i % 4 : j,
                        random() % 2, random() % 3);
  }
  return text;
}

/// Node i is in faction `i % 4`. Friendly ties show only the two pairs of rivals, and 4 in 10 are
/// returned. Unless the signs are `shuffled`, hostile ties join rivals, and 2 in 10 are paid back.
std::string feuds(std::size_t nodes, bool shuffled = false) {
  std::mt19937_64 random(2);
  std::set<std::pair<std::size_t, std::size_t>> seen;
  std::string text = "source,target,weight,day\n";
  const auto add = [&](std::size_t i, std::size_t j, int sign) {
    if (seen.emplace(i, j).second)
      text += fmt::format("{},{},{},{}\n", i, j,
                          !shuffled           ? sign
                          : random() % 3 == 0 ? -1
                                              : 1,
                          random() % 2);
  };
  for (std::size_t e = 0; e < 15 * nodes; ++e) {
    const int sign = e / nodes % 3 == 0 ? -1 : 1;
    const std::size_t i = e % nodes, group = sign < 0 || random() % 5 < 2 ? (i % 4) ^ 1U : i % 4;
    const std::size_t j = random() % 20 > 0 ? random() % nodes / 4 * 4 + group : random() % nodes;
    add(i, j, sign);
    if (random() % 10 < (sign > 0 ? 4U : 2U)) add(j, i, sign);
  }
  return text;
}

void expect_across(const Graph& graph) {
  const auto sides = graph.labels().sides();
  ASSERT_GT(graph.edges(), 0U);
  for (NodeId i = 0; i < graph.nodes(); ++i)
    EXPECT_TRUE(sides[i] == NodeSide::kSource || graph.offsets()[i] == graph.offsets()[i + 1]);
  EXPECT_TRUE(std::ranges::all_of(graph.targets(),
                                  [&](NodeId j) { return sides[j] == NodeSide::kTarget; }));
}

TEST(TwoModes, AreToldByTheFileOrAskedAbout) {
  EXPECT_TRUE(contains(error_of([] { read_text(ratings(40)); }), "--bipartite"));
  EXPECT_EQ(read_text(ratings(40), {.bipartite = true}).nodes(), 60U);
  EXPECT_EQ(read_text(ratings(40), {.bipartite = false}).nodes(), 40U);
  for (const char* const header : {"user_id,friend_id", "buyer,seller", "citing_paper,cited_paper"})
    EXPECT_FALSE(read_text(header + std::string("\n1,2\n2,1\n")).labels().is_two_mode()) << header;
  for (const char* const text :
       {"% bip unweighted\n% 3 2 2\n1 1\n1 2\n2 2\n",
        "%%MatrixMarket matrix coordinate pattern general\n2 3 3\n1 1\n1 2\n2 3\n"}) {
    const Graph graph = read_text(text);
    EXPECT_EQ(graph.edges(), 3U);
    expect_across(graph);
  }
  std::string apart;
  for (int e = 0; e < 12; ++e) apart += fmt::format("w{} e{}\n", e % 4, e % 3);
  expect_across(read_text(apart));
}

class SidesAndSigns : public OnDevice {};
CREP_ON_BOTH_DEVICES(SidesAndSigns);

TEST(TwoModes, AnUpdateOfALogKeepsTheSideOfANodeThatHasGone) {
  const ReadOptions how{.time = "day", .bipartite = true};
  const Model first = find_communities(read_text(ratings(80), how)).model;
  const Graph later = read_text("userId,movieId,kind,day\n1,2,k,3\n2,1,k,3\n1,1,k,4\n", how);
  const Model next = find_communities(later, {.init = first}).model;
  EXPECT_EQ(next.nodes(), first.nodes());
  EXPECT_EQ(std::ranges::count(next.labels.sides(), NodeSide::kTarget), 40);
}

TEST_P(SidesAndSigns, NothingIsPredictableInRandomTiesBetweenTwoSides) {
  constexpr std::size_t kUsers = 60, kFilms = 40;
  std::mt19937_64 random(3);
  std::string text;
  for (std::size_t n = 0; n < kUsers * kFilms; ++n) {
    if (random() % 3 == 0) text += fmt::format("{} {}\n", n / kFilms, n % kFilms);
  }
  const Graph graph = read_text(text, {.bipartite = true});
  const Folds folds{2, 1};
  const Graph shown = folds.training_graph(graph, 0);
  std::vector<NodePair> hidden;
  for (NodeId i = 0; i < graph.nodes(); ++i) {
    for (NodeId j = 0; j < graph.nodes(); ++j) {
      if (graph.weight(i, j) > shown.weight(i, j)) hidden.push_back({i, j});
    }
  }
  const FitOptions how{.communities = 1, .restarts = 1, .max_iterations = 10, .device = device()};
  const Model model = fit(shown, how).model;
  EXPECT_EQ(evaluate(model, shown, hidden, {.device = device()}).non_edges,
            kUsers * kFilms - graph.edges());
  // Pairs within a side would take this to 0.9.
  for (const std::size_t exact_nodes : {0, 1000}) {
    CrossValidationOptions options;
    options.fit = how, options.communities = {1}, options.folds = 2;
    options.exact_nodes = exact_nodes, options.non_edge_samples = 500;
    EXPECT_NEAR(cross_validate(graph, options).results[0].auc, 0.5, 0.06);
  }
}

TEST_P(SidesAndSigns, CommunitiesHoldBothSidesAndNothingJoinsOneSide) {
  const std::size_t users = sized(400, 64);
  for (ReadOptions how :
       std::vector<ReadOptions>{{.undirected = true}, {.layer = "kind"}, {.time = "day"}}) {
    how.bipartite = true;
    const Graph graph = read_text(ratings(users), how);
    const CommunityResult result = find_communities(graph, {.device = device()});
    ASSERT_EQ(result.communities.size(), 4U);
    for (const Community& c : result.communities) {
      EXPECT_NEAR(double(c.sides[0].size), double(users) / 4, 3.0);
      EXPECT_NEAR(double(c.sides[1].size), double(users) / 8, 3.0);
    }
    const TempDir dir;
    write_model(result.model, dir.path("m.npz"));
    const Model model = read_model(dir.path("m.npz"));
    EXPECT_EQ(model.labels, graph.labels());
    expect_across(sample(model, {.device = device()}));
    const std::vector<NodeId> asked{0, NodeId(users)};
    const auto top = top_new_edges(model, graph, asked, 1000, {.device = device()});
    ASSERT_FALSE(top.empty());
    for (const PairScore& s : top) EXPECT_TRUE(s.source == 0 && s.target >= users);
  }
}

TEST_P(SidesAndSigns, HostileTiesPartFactionsThatFriendlyOnesDoNot) {
  const std::size_t nodes = sized(2000, 200);
  const CommunityResult result =
      find_communities(read_text(feuds(nodes), {.is_signed = true}), {.device = device()});
  EXPECT_GT(planted_agreement(result.model, 4), 0.98);
  EXPECT_EQ(result.rivalries.size(), 2U);
  const CommunityResult noise =
      find_communities(read_text(feuds(nodes, true), {.is_signed = true}), {.device = device()});
  EXPECT_TRUE(noise.rivalries.empty());
  EXPECT_EQ(noise.communities.size(), 2U);
}

TEST(Signs, PartRivalsUnderEveryOption) {
  const Graph graph = read_text(feuds(2000), {.is_signed = true});
  const Model first = find_communities(graph).model;
  for (const CommunityOptions& options :
       std::vector<CommunityOptions>{{.communities = 4},
                                     {.init = first},
                                     {.resolution = 1.0},
                                     {.max_size = 503},
                                     {.fixed = {{"0", "a"}, {"4", "a"}, {"2", "a"}, {"1", "b"}}}}) {
    const CommunityResult result = find_communities(graph, options);
    EXPECT_GT(planted_agreement(result.model, 4), 0.97);
    EXPECT_LE(result.changes.value_or(CommunityChanges()).moved.size(), 4U);
  }
}

TEST(Signs, MayLeaveNodesWithHostileTiesUnplaced) {
  std::string text = feuds(400);
  for (int i = 400; i < 440; i += 2) {
    text += fmt::format("{},{},1,0\n", i, i + 1);
    for (int j = 0; j < 40; j += 4) text += fmt::format("{},{},-1,0\n", j, i);
  }
  const Model model =
      find_communities(read_text(text, {.is_signed = true}), {.min_size = 10}).model;
  EXPECT_NO_THROW(validate(model));
  EXPECT_EQ(std::ranges::count(hard_communities(model), -1), 40);
}

TEST(Signs, HaveTheirOwnRepliesAndArePredictedDrawnAndWritten) {
  EXPECT_TRUE(contains(error_of([] { read_text(feuds(40)); }), "use --signed"));
  const Graph graph = read_text(feuds(2000), {.is_signed = true});
  const ReciprocityResult replies = reciprocity(graph, {.draws = 19});
  EXPECT_NEAR(replies.layers[0].eta, 0.4, 0.03);
  EXPECT_NEAR(replies.layers[1].eta, 0.2, 0.03);
  for (const Exchange& x : replies.exchange) EXPECT_NEAR(x.excess, 0.0, 0.01);
  EXPECT_TRUE(contains(replies.answer, "paid back"));

  const TempDir dir;
  for (const char* const time : {"", "day"}) {
    const Graph data = read_text(feuds(800), {.time = time, .is_signed = true});
    const Model model = find_communities(data).model;
    const auto scores = predict(model, data, std::vector<NodePair>{{0, 4}, {0, 5}});
    ASSERT_EQ(scores.size(), 2U);
    EXPECT_GT(scores[0].friendly_probability, 0.9);
    EXPECT_LT(scores[1].friendly_probability, 0.7);
    const Graph drawn = sample(model);
    EXPECT_NEAR(double(drawn.layer("hostile").edges()) / double(drawn.edges()), 0.3, 0.05);
    write_graph(drawn, dir.path("g.csv"));
    EXPECT_TRUE(read_graph(dir.path("g.csv"),
                           {.time = *time != '\0' ? "time" : "", .is_signed = true}) == drawn);
  }
  const Model model = find_communities(graph).model;
  for (const PairScore& s : top_new_edges(model, graph, std::vector<NodeId>{0}, 2000))
    EXPECT_EQ(graph.weight(0, s.target), 0.0);
}

TEST_F(Program, TablesOfTwoModesNameEachNodesSide) {
  dir_.write("r.csv", ratings(80));
  const Ran ran =
      run("crep communities r.csv --bipartite -o m.npz --memberships m.csv --graphml g.graphml "
          "--report r.html --json");
  EXPECT_EQ(ran.number("/communities/0/sources") + ran.number("/communities/0/targets"),
            ran.number("/communities/0/size"));
  EXPECT_TRUE(
      dir_.read("m.csv").starts_with("node,community,share,confidence,other_communities,side\n"));
  EXPECT_TRUE(contains(dir_.read("r.html"), " targets:</b>"));
  EXPECT_EQ(run("crep stats g.graphml --json").number("/nodes"), 120);
  EXPECT_NEAR(run("crep compare m.npz m.csv --json").number("/ami"), 1.0, 1e-9);
  EXPECT_TRUE(contains(run("crep predict m.npz r.csv --node 79 --sources").err, "is no target"));
  EXPECT_TRUE(contains(run("crep reciprocity r.csv --bipartite").err, "no tie can be returned"));
}

}  // namespace
}  // namespace crep_gpu::test
