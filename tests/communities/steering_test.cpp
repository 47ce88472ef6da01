// Overlap, levels, updates, fixed members and bounds on size.
#include <algorithm>
#include <numeric>
#include <random>
#include <set>

#include "support/shapes.hpp"
#include "support/support.hpp"

namespace crep_gpu::test {
namespace {

/// Each node sends `degree` edges. `target(i, random)` draws where one of node i's goes.
template <class Target>
EdgeList drawn(std::int64_t nodes, int degree, const Target& target) {
  std::mt19937_64 random(11);
  EdgeList edges;
  for (std::int64_t n = 0; n < nodes * degree; ++n)
    edges.add(n / degree, std::int64_t(target(n / degree, random)));
  return edges;
}

/// Groups of 50 in a row, which keep so many tenths of their edges.
EdgeList runs_of_fifty(std::int64_t nodes, std::uint64_t tenths = 7) {
  return drawn(nodes, 8, [&](std::int64_t i, auto& random) {
    return random() % 10 < tenths ? i / 50 * 50 + random() % 50 : random() % nodes;
  });
}

double ami_with(const Model& model, const std::function<std::int64_t(std::int64_t)>& group) {
  std::vector<NodeValue> truth;
  for (const std::int64_t i : model.labels.integers())
    truth.push_back({std::to_string(i), std::to_string(group(i))});
  return compare(model, make_groups(truth)).ami;
}

std::int64_t fifties(std::int64_t i) { return i / 50; }

class Steering : public OnDevice {};

TEST_P(Steering, FindsTheNodesThatAreInTwoGroups) {
  const std::int64_t nodes = sized(2000, 200);
  const Graph graph = drawn(nodes, 14,
                            [&](std::int64_t i, auto& random) {
                              const std::int64_t k =
                                  i / 50 + (i % 10 == 0 && random() % 2 == 0 ? 1 + i % 3 : 0);
                              return (k * 50 + random() % 50) % nodes;
                            })
                          .graph()
                          .binary();
  const CommunityResult result = find_communities(graph, {.device = device()});
  std::size_t right = 0, wrong = 0;
  const std::vector<Membership> list = list_memberships(result.model);
  for (std::size_t n = 1; n < list.size(); ++n) {
    if (list[n].node != list[n - 1].node) continue;
    ++(list[n].node % 10 == 0 ? right : wrong);
    EXPECT_TRUE(list[n].share <= list[n - 1].share && list[n].confidence > 0.3);
  }
  EXPECT_GT(double(right), 0.85 * double(nodes) / 10);
  EXPECT_LT(double(wrong), 0.02 * double(nodes));
  EXPECT_EQ(
      list_memberships(find_communities(graph, {.device = device(), .max_memberships = 1}).model)
          .size(),
      graph.nodes());
}

TEST_P(Steering, KeepsFixedMembersAndBoundsTogether) {
  const std::int64_t nodes = sized(1000, 150);
  const CommunityResult result =
      find_communities(runs_of_fifty(nodes).graph().binary(),
                       {.device = device(),
                        .fixed = {{"0", "a"}, {"1", "b"}, {"149", "a"}, {"nobody", "c"}},
                        .min_size = 20,
                        .max_size = 30});
  const std::vector<int> found = hard_communities(result.model);
  EXPECT_TRUE(result.model.names[found[0]] == "a" && result.model.names[found[1]] == "b" &&
              found[149] == found[0]);
  for (const Community& community : result.communities)
    EXPECT_TRUE(community.size >= 20 && community.size <= 30);
  EXPECT_TRUE(contains(result.notes.at(0), "lacks 1 of the 4 fixed nodes"));
}

TEST_P(Steering, PlacesNewNodesInASparseModel) {
  const std::int64_t nodes = sized(1000, 150);
  const Graph graph = runs_of_fifty(nodes, 8).graph().binary();
  const Graph early = reweighted(
      graph, [](NodeId i, NodeId j, double) { return i % 10 != 0 && j % 10 != 0 ? 1.0 : 0.0; });
  const Model model =
      extend(find_communities(early, {.sparse = true}).model, graph, {.device = device()}).model;
  EXPECT_TRUE(model.sparse && model.nodes() == graph.nodes());
  EXPECT_GT(ami_with(model, fifties), 0.97);
  EXPECT_GT(list_memberships(model).back().confidence, 0.5);
}

CREP_ON_BOTH_DEVICES(Steering);

TEST(Confidence, IsTheShareOfTheNodesThatAreRightAndIsNoOverlap) {
  const Graph graph = runs_of_fifty(3000, 3).graph().binary();
  const Model model = find_communities(graph).model;
  const std::vector<Membership> list = list_memberships(model);
  EXPECT_LT(double(list.size()), 1.03 * 3000);
  double sure = 0.0;
  for (const Membership& membership : list) sure += membership.confidence / double(list.size());
  std::vector<NodeValue> truth;
  truth.reserve(3000);
  for (int i = 0; i < 3000; ++i) truth.push_back({std::to_string(i), std::to_string(i / 50)});
  EXPECT_LT(sure, 0.97);
  EXPECT_NEAR(sure, compare(model, make_groups(truth)).f1, 0.05);
}

TEST(FaintGroups, FormBeforeTheyMerge) {
  const CommunityResult result = find_communities(runs_of_fifty(20'000, 3).graph().binary());
  EXPECT_NEAR(double(result.communities.size()), 400, 5);
  EXPECT_GT(ami_with(result.model, fifties), 0.92);
}

TEST(Levels, AreNestedAndEachIsAModel) {
  const Graph graph = drawn(4000, 12,
                            [](std::int64_t i, auto& random) {
                              const std::uint64_t luck = random() % 20;
                              const std::int64_t size = luck < 13 ? 50 : luck < 19 ? 400 : 4000;
                              return i / size * size + random() % size;
                            })
                          .graph()
                          .binary();
  const std::vector<CommunityLevel> levels = find_communities(graph).levels;
  ASSERT_GE(levels.size(), 2U);
  for (std::size_t n = 0; n < levels.size(); ++n) {
    const CommunityResult result = find_communities(graph, {.level = int(n)});
    EXPECT_EQ(hard_communities(result.model), levels[n].groups);
    EXPECT_GT(levels[n].savings, 0.0);
    if (n == 0 || n + 1 == levels.size()) {
      EXPECT_GT(ami_with(result.model, [&](std::int64_t i) { return i / (n == 0 ? 50 : 400); }),
                0.98);
    }
    std::set<std::pair<int, int>> links;
    for (std::size_t i = 0; n > 0 && i < graph.nodes(); ++i)
      links.emplace(levels[n - 1].groups[i], levels[n].groups[i]);
    EXPECT_EQ(links.size(), n > 0 ? levels[n - 1].communities : 0);
  }
  EXPECT_TRUE(contains(error_of<OptionError>([&] { find_communities(graph, {.level = 9}); }),
                       "levels 0 to"));
}

TEST(Levels, AreNotInventedAmongFewOrUnevenGroups) {
  for (const std::vector<std::int64_t>& ends : {std::vector<std::int64_t>{0, 900, 1400, 1500},
                                                {0, 700, 1200, 1300, 1400, 1500},
                                                {0, 375, 750, 1125, 1500}}) {
    const Graph graph =
        drawn(1500, 10,
              [&](std::int64_t i, auto& random) {
                const auto end = std::ranges::upper_bound(ends, i);
                return random() % 10 < 7 ? end[-1] + random() % (*end - end[-1]) : random() % 1500;
              })
            .graph()
            .binary();
    const CommunityResult result = find_communities(graph);
    EXPECT_TRUE(result.levels.size() == 1 && result.communities.size() == ends.size() - 1)
        << ends.size();
  }
}

TEST(Updating, KeepsTheNumbersAndTellsWhatChanged) {
  const Graph before = runs_of_fifty(1000, 8).graph().binary();
  const Model old = find_communities(before).model;
  const std::vector<int> was = hard_communities(old);
  EXPECT_EQ(hard_communities(find_communities(before, {.seed = 9, .init = old}).model), was);

  // The first group splits, the next two merge, the fourth goes, one comes, and node 999 moves.
  const auto id = [](std::int64_t i) { return i / 50 == 3 ? i + 850 : i; };
  const EdgeList shape = drawn(1000, 12, [](std::int64_t i, auto& random) -> std::uint64_t {
    if (random() % 10 == 0) return random() % 1000;
    if (i < 50) return i / 25 * 25 + random() % 25;
    return i < 150 ? 50 + random() % 100 : (i == 999 ? 500 : i / 50 * 50) + random() % 49;
  });
  EdgeList after;
  for (std::size_t e = 0; e < shape.sources.size(); ++e)
    after.add(id(shape.sources[e]), id(shape.targets[e]));
  const CommunityResult result = find_communities(after.graph().binary(), {.init = old});
  ASSERT_TRUE(result.changes);
  const CommunityChanges& changes = *result.changes;
  const auto now = [&](int node) {
    return hard_communities(result.model)[result.model.labels.at(std::to_string(node))];
  };
  ASSERT_TRUE(changes.split.size() == 1 && changes.merged.size() == 1);
  EXPECT_EQ(changes.split[0].community, was[0]);
  EXPECT_EQ(changes.split[0].others, std::vector{std::max(now(0), now(49))});
  EXPECT_EQ(changes.merged[0].community + changes.merged[0].others.at(0), was[50] + was[100]);
  EXPECT_EQ(changes.vanished, std::vector{was[150]});
  EXPECT_EQ(changes.appeared, std::vector{now(1000)});
  EXPECT_TRUE(now(1000) >= 20 && now(999) == was[500] && now(300) == was[300]);
  EXPECT_TRUE(changes.new_nodes == 50 && changes.gone_nodes == 50 &&
              changes.moved.back().to == was[500]);
}

TEST(Updating, FollowsFlows) {
  const Graph graph = planted_graph(1200, 6, 6, 1);
  const Model old = find_communities(graph).model;
  const CommunityResult result = find_communities(graph, {.seed = 3, .init = old});
  EXPECT_TRUE(result.flows && result.changes->moved.size() < 3);
}

TEST(FixedMembers, SharpenFaintGroupsAndAreKeptWithoutEdges) {
  EdgeList edges = runs_of_fifty(2000, 3);
  edges.add(5000, 5000);
  CommunityOptions options{.fixed = {{"5000", "g7"}}};
  for (int i = 0; i < 2000; i += 5)
    options.fixed.push_back({std::to_string(i), "g" + std::to_string(i / 50)});
  const Graph graph = edges.graph().binary();
  const Model model = find_communities(graph, options).model;
  const std::vector<int> found = hard_communities(model);
  for (const auto& [node, name] : options.fixed)
    ASSERT_EQ(model.names.at(found[model.labels.at(node)]), name);
  EXPECT_GT(ami_with(model, fifties), ami_with(find_communities(graph).model, fifties) + 0.03);
  const TempDir dir;
  write_model(model, dir.path("m.npz"));
  write_memberships(to_sparse(read_model(dir.path("m.npz"))), dir.path("m.csv"));
  EXPECT_TRUE(
      dir.read("m.csv").starts_with("node,community,share,confidence,other_communities,name\n") &&
      dir.read("m.csv").ends_with(",\"g7\"\n"));
}

TEST(Bounds, HoldExactlyOnAnyShape) {
  EdgeList star, islands = runs_of_fifty(500);
  for (int leaf = 1; leaf < 200; ++leaf) star.add(0, leaf);
  islands.add_clique(500, 3);
  for (const Graph& graph : {star.graph(), islands.graph().binary(), ring_of_cliques(40, 5)}) {
    for (const auto& [count, least, most] :
         {std::array<std::size_t, 3>{0, 10, 10}, {0, 60, 0}, {0, 0, 7}, {0, 8, 33}, {4, 40, 130}}) {
      const CommunityResult result =
          find_communities(graph, {.communities = int(count), .min_size = least, .max_size = most});
      std::size_t placed = 0;
      for (const Community& community : result.communities) {
        EXPECT_TRUE(community.size >= std::max<std::size_t>(least, 1) &&
                    (most == 0 || community.size <= most))
            << least;
        placed += community.size;
      }
      EXPECT_TRUE(count == 0 || result.communities.size() == count);
      EXPECT_EQ(placed, graph.nodes() == 503 && least > 3 ? 500 : graph.nodes());
    }
  }
  EXPECT_TRUE(contains(find_communities(islands.graph().binary(), {.min_size = 4}).notes.at(0),
                       "3 nodes lie in components"));
}

TEST(Bounds, ThatCannotHoldAreRefusedWithTheReason) {
  const auto complaint = [](const CommunityOptions& options) {
    return error_of<Error>([&] { find_communities(ring_of_cliques(4, 5), options); });
  };
  EXPECT_TRUE(contains(complaint({.min_size = 5, .max_size = 4}), "above --max-size"));
  EXPECT_TRUE(contains(complaint({.min_size = 8, .max_size = 9}), "20 nodes cannot be divided"));
  EXPECT_TRUE(contains(complaint({.communities = 3, .max_size = 6}), "into 3 communities"));
  EXPECT_TRUE(contains(complaint({.min_size = 21}), "no component has so many"));
  EXPECT_TRUE(contains(complaint({.fixed = {{"1", "a"}, {"2", "a"}}, .max_size = 1}),
                       "2 nodes are fixed in"));
  EXPECT_TRUE(contains(complaint({.fixed = {{"1", "a"}, {"1", "b"}}}), "in both"));
}

TEST(Comparing, LeavesMissingGroupsOutAndCorrectsForChance) {
  const Graph graph = cliques(3, 4);
  const TempDir dir;
  std::string table = "node,group\n";
  for (int i = 0; i < 12; ++i)
    table += std::to_string(i) + (i < 3 ? ",NA\n" : i % 3 == 0 ? ",x\n" : ",y\n");
  const Groups truth = read_sparse_groups(dir.write("t.csv", table));
  const Comparison three = compare(find_communities(graph).model, truth);
  EXPECT_TRUE(three.missing == 3 && three.nodes == 9 && three.table.size() == 3);
  EXPECT_TRUE(three.table[0].group == "x" && three.table[0].nodes == 3);
  // scikit-learn's adjusted_mutual_info_score.
  EXPECT_NEAR(three.ami, 0.6738598, 1e-6);
  const Comparison one = compare(find_communities(graph, {1}).model, truth);
  EXPECT_TRUE(one.f1 > 0.6 && std::abs(one.ami) < 1e-12);
}

}  // namespace
}  // namespace crep_gpu::test
