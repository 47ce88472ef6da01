// Features in pairs, and constraints that bind and that do not.
#include <fmt/format.h>
#include <functional>
#include <map>
#include <numeric>
#include <random>

#include "support/planted_log.hpp"
#include "support/shapes.hpp"
#include "support/support.hpp"

namespace crep_gpu::test {
namespace {

struct Request {
  CommunityOptions options;
  bool layers = false, time = false;
};

struct NamedFeature {
  std::string flag;
  std::function<void(Request&)> ask;
  /// What must then hold.
  std::function<bool(const CommunityResult&)> shows;
};

std::vector<NamedFeature> all_features(const Model& earlier) {
  using Result = const CommunityResult&;
  const auto all_sizes = [](Result r, auto fits) {
    return std::ranges::all_of(r.communities,
                               [&](const Community& c) { return c.size == 0 || fits(c.size); });
  };
  NodeTable table{{}, {{"team"}}};
  for (int i = 0; i < 120; ++i) {
    table.nodes.push_back(std::to_string(i));
    table.attributes[0].values.push_back("t" + std::to_string(i / 40));
  }
  return {
      {"-K", [](Request& r) { r.options.communities = 4; },
       [](Result r) { return r.model.communities() == 4; }},
      {"--resolution", [](Request& r) { r.options.resolution = 3.0; },
       [](Result r) { return r.model.communities() > 3; }},
      {"--level", [](Request& r) { r.options.level = 0; }, [](Result r) { return r.level == 0; }},
      {"--fixed",
       [](Request& r) {
         r.options.fixed = {{"0", "a"}, {"1", "b"}, {"50", "b"}};
       },
       [](Result r) {
         const std::vector<int> of = hard_communities(r.model);
         return r.model.names.at(of[0]) == "a" && r.model.names.at(of[1]) == "b" && of[1] == of[50];
       }},
      {"--min-size", [](Request& r) { r.options.min_size = 20; },
       [=](Result r) { return all_sizes(r, [](std::size_t n) { return n >= 20; }); }},
      {"--max-size", [](Request& r) { r.options.max_size = 35; },
       [=](Result r) { return all_sizes(r, [](std::size_t n) { return n <= 35; }); }},
      {"--init", [&](Request& r) { r.options.init = earlier; },
       [](Result r) { return r.changes.has_value(); }},
      {"--max-memberships", [](Request& r) { r.options.max_memberships = 2; },
       [](Result r) { return !r.model.timeline && list_memberships(r.model).size() <= 240; }},
      {"--assortative", [](Request& r) { r.options.assortative = true; },
       [](Result r) { return r.model.assortative; }},
      {"--likelihood", [](Request& r) { r.options.likelihood = Likelihood::kJoint; },
       [](Result r) { return r.model.likelihood == Likelihood::kJoint; }},
      {"--nodes", [=](Request& r) { r.options.nodes = table; },
       [](Result r) { return r.model.attributes.size() == 1; }},
      {"--dense", [](Request& r) { r.options.dense = true; },
       [](Result r) { return !r.model.sparse; }},
      {"--shard", [](Request& r) { r.options.shard = true; },
       [](Result r) { return r.shards == 1; }},
      {"--layer", [](Request& r) { r.layers = true; },
       [](Result r) { return r.model.layers.size() == 2; }},
      {"--time", [](Request& r) { r.time = true; },
       [](Result r) { return r.model.timeline.has_value(); }}};
}

/// The log as a table with a layer for each edge, and read back with both columns.
Graph with_layers(const Graph& log, const std::function<NodeId(NodeId, NodeId)>& layer_of,
                  std::string more = {}) {
  for (const auto [i, j, time] : log.events())
    more += fmt::format("{},{},{},{}\n", i, j, layer_of(i, j), time);
  const TempDir dir;
  return read_graph(dir.write("g.csv", "source,target,kind,wave\n" + more),
                    {.layer = "kind", .time = "wave"});
}

TEST(EveryPairOfFeatures, WorksOrIsRefusedByBothNames) {
  const Graph log = PlantedLog{.nodes = 120,
                               .slices = 2,
                               .group = [](NodeId i, int) { return int(i / 40); },
                               .degree = 5}
                        .graph();
  const Graph plain = log.summed().binary();
  const Graph layered = Graph::from_layers(std::vector<std::string>{"a", "b"},
                                           std::vector{log.layer("0"), log.layer("1")});
  const Graph graphs[2][2]{{plain, layered},
                           {log, with_layers(log, [](NodeId i, NodeId j) { return (i + j) % 2; })}};
  const Model earlier = find_communities(plain).model;
  const std::vector<NamedFeature> features = all_features(earlier);
  std::size_t refused = 0;
  for (auto one = features.begin(); one != features.end(); ++one) {
    for (auto other = one + 1; other != features.end(); ++other) {
      SCOPED_TRACE(one->flag + " " + other->flag);
      Request request;
      one->ask(request);
      other->ask(request);
      try {
        const CommunityResult result =
            find_communities(graphs[request.time ? 1 : 0][request.layers ? 1 : 0], request.options);
        EXPECT_TRUE(one->shows(result));
        EXPECT_TRUE(other->shows(result));
      } catch (const OptionError& error) {
        EXPECT_TRUE(contains(error.what(), one->flag) && contains(error.what(), other->flag))
            << error.what();
        ++refused;
      }
    }
  }
  EXPECT_EQ(refused, 28U);
}

TEST(Constraints, ThatBindNothingChangeNothing) {
  for (const std::size_t shift : {0, 1}) {
    const Graph graph = planted_graph(800, 4, 8, shift);
    const CommunityResult free = find_communities(graph);
    ASSERT_TRUE(free.communities.size() == 4 && free.flows == (shift == 1));
    for (const CommunityOptions& options :
         {CommunityOptions{.min_size = 2}, {.max_size = 700}, {.fixed = {{"5", "a"}}}}) {
      const CommunityResult bound = find_communities(graph, options);
      EXPECT_EQ(hard_communities(bound.model), hard_communities(free.model));
      EXPECT_EQ(bound.model.eta, free.model.eta);
    }
  }
}

TEST(Constraints, ThatBindKeepFlows) {
  const Graph graph = planted_graph(800, 4, 8, 1);
  const Model free = find_communities(graph).model;
  const std::vector<int> known = hard_communities(free);
  const auto stranger =
      std::ranges::find_if(known, [&](int k) { return k != known[0]; }) - known.begin();
  const CommunityResult pinned = find_communities(
      graph, {.fixed = {{graph.labels()[0], "a"}, {graph.labels()[stranger], "a"}}});
  EXPECT_EQ(hard_communities(pinned.model)[0], hard_communities(pinned.model)[stranger]);
  EXPECT_GT(compare(pinned.model, free).ami, 0.97);
  const CommunityResult halved = find_communities(graph, {.max_size = 150});
  EXPECT_TRUE(pinned.flows && halved.flows);
  EXPECT_EQ(halved.communities.size(), 8U);
  EXPECT_GT(compare(halved.model, free).ami, 0.75);
}

TEST(Constraints, OnSizeLeaveCommunitiesConnectedAndAnUpdateKeepsThem) {
  const Graph graph = planted_graph(1500, 10, 3, 0);
  for (const std::size_t most : {10, 60}) {
    const CommunityResult first = find_communities(graph, {.max_size = most});
    const std::vector<int> of = hard_communities(first.model);
    // Each node takes the lowest position that it can reach inside its community.
    std::vector<NodeId> lowest(graph.nodes());
    std::iota(lowest.begin(), lowest.end(), 0);
    for (std::size_t round = 0; round < most; ++round) {
      for (NodeId i = 0; i < graph.nodes(); ++i) {
        for (std::size_t e = graph.offsets()[i]; e < graph.offsets()[i + 1]; ++e) {
          if (const NodeId j = graph.targets()[e]; of[i] == of[j])
            lowest[i] = lowest[j] = std::min(lowest[i], lowest[j]);
        }
      }
    }
    std::map<int, NodeId> piece;
    for (NodeId i = 0; i < graph.nodes(); ++i)
      ASSERT_TRUE(of[i] < 0 || piece.try_emplace(of[i], lowest[i]).first->second == lowest[i]);
    const CommunityResult again = find_communities(graph, {.max_size = most, .init = first.model});
    EXPECT_LE(again.changes.value_or(CommunityChanges()).moved.size(), 3U);
  }
}

TEST(Updates, OfAnUnchangedGraphKeepEveryLevelThroughAFile) {
  // Groups of 50 in groups of 500.
  EdgeList edges;
  std::mt19937_64 random(2);
  for (std::int64_t n = 0; n < 36'000; ++n) {
    const std::int64_t i = n % 3000, size = n / 3000 < 8 ? 50 : n / 3000 < 11 ? 500 : 3000;
    edges.add(i, i / size * size + std::int64_t(random() % size));
  }
  const Graph graph = edges.graph().binary();
  const TempDir dir;
  for (CommunityOptions options :
       {CommunityOptions{}, {.level = -1}, {.max_size = 25}, {.min_size = 5, .max_size = 40}}) {
    const CommunityResult first = find_communities(graph, options);
    ASSERT_GT(first.levels.size(), 1U);
    write_model(first.model, dir.path("m.npz"));
    options.init = read_model(dir.path("m.npz"));
    options.level.reset();
    options.seed = 99;
    const CommunityResult again = find_communities(graph, options);
    ASSERT_EQ(again.levels.size(), first.levels.size());
    EXPECT_EQ(again.level, first.level);
    for (std::size_t n = 0; n < first.levels.size(); ++n) {
      const auto kept =
          std::inner_product(first.levels[n].groups.begin(), first.levels[n].groups.end(),
                             again.levels[n].groups.begin(), 0, std::plus(), std::equal_to());
      EXPECT_GE(kept, 0.998 * double(graph.nodes())) << n;
    }
  }
}

TEST(Updates, OfAnUnchangedGraphKeepWhatConstraintsAndAttributesHaveDecided) {
  // Beside the groups, pairs that are too small for a least size.
  EdgeList edges;
  std::mt19937_64 random(3);
  NodeTable table{.attributes = {{.name = "team"}}};
  for (std::int64_t i = 0; i < 1200; ++i) {
    for (int n = 0; n < 6; ++n)
      edges.add(i,
                n < 3 ? std::int64_t(random() % 200) * 6 + i % 6 : std::int64_t(random() % 1200));
    table.nodes.push_back(std::to_string(i));
    table.attributes[0].values.push_back(fmt::format("t{}", i % 6));
  }
  for (std::int64_t i = 1200; i < 1210; i += 2) edges.add(i, i + 1);
  const Graph graph = edges.graph().binary();
  const std::vector<NodeValue> astray{{"0", "a"}, {"1", "a"}, {"2", "a"}, {"6", "b"}};
  for (CommunityOptions options :
       std::vector<CommunityOptions>{{.fixed = astray},
                                     {.fixed = astray, .max_size = 150},
                                     {.nodes = table},
                                     {.communities = 8, .min_size = 120, .max_size = 180}}) {
    const CommunityResult first = find_communities(graph, options);
    options.init = first.model;
    const CommunityResult again = find_communities(graph, options);
    EXPECT_EQ(again.communities.size(), first.communities.size());
    EXPECT_LE(again.changes.value_or(CommunityChanges()).moved.size(), 2U);
    for (const Community& c : again.communities) EXPECT_GE(c.size, options.min_size);
  }
}

TEST(Constraints, ThatLeaveEachNodeAloneGiveAModelOfAboutAsManyEdges) {
  EdgeList edges;
  for (std::int64_t i = 1; i <= 150; ++i) {
    edges.add(0, i);
    if (i % 10 < 3) edges.add(i, 0);
  }
  for (std::int64_t i = 201; i < 205; ++i) edges.add(200, i);
  const Graph graph = edges.graph();
  for (const CommunityOptions& options : {CommunityOptions{.max_size = 1}, {.resolution = 20.0}}) {
    const Model model = find_communities(graph, options).model;
    const Matrix flows = community_flows(model);
    EXPECT_LT(std::accumulate(flows.values().begin(), flows.values().end(), 0.0), 1e4);
    EXPECT_NEAR(double(sample(model).edges()), double(graph.edges()), 50.0);
  }
}

/// The nodes from 0 to 39 change their group in the fourth of six slices.
const PlantedLog kMovers{
    .nodes = 600,
    .slices = 6,
    .group = [](NodeId i, int t) { return i < 40 && t >= 3 ? 1 : int(i / 100); },
    .degree = 5};

int group_at(const Timeline& timeline, NodeId node, std::uint32_t t) {
  for (const Spell& spell : timeline.spells) {
    if (spell.node == node && spell.first <= t && t <= spell.last) return int(spell.community);
  }
  return -1;
}

TEST(LayersOfALog, LeaveOutNoiseAndSurviveAFile) {
  std::string noise;
  std::mt19937_64 random(1);
  for (int n = 0; n < 60'000; ++n)
    noise += fmt::format("{},{},1,{}\n", random() % 600, random() % 600, n % 6);
  const Graph graph = with_layers(
      kMovers.graph(), [](NodeId, NodeId) { return 0U; }, noise);
  const CommunityResult result = find_communities(graph);
  ASSERT_TRUE(result.model.timeline && result.model.layers.size() == 2);
  EXPECT_TRUE(result.model.layers[0].savings > 0.0 && result.model.layers[1].savings <= 0.0);
  const Timeline& timeline = result.model.timeline.value_or(Timeline());
  int followed = 0;
  for (NodeId i = 0; i < 40; ++i)
    followed += group_at(timeline, i, 0) == group_at(timeline, 70, 0) &&
                group_at(timeline, i, 5) == group_at(timeline, 150, 5);
  EXPECT_GE(followed, 36);
  EXPECT_EQ(graph.layer("0").slices().size(), 6U);
  const TempDir dir;
  write_graph(graph, dir.path("g.csv"));
  EXPECT_TRUE(read_graph(dir.path("g.csv"), {.layer = "layer", .time = "time"}) == graph);
}

TEST(FixedNodesOfALog, StayWhileTheOthersMove) {
  const CommunityResult result =
      find_communities(kMovers.graph(), {.fixed = {{"3", "old"}, {"70", "old"}, {"150", "new"}}});
  const Timeline timeline = result.model.timeline.value_or(Timeline());
  for (std::uint32_t t = 0; t < 6; ++t)
    EXPECT_EQ(result.model.names.at(group_at(timeline, 3, t)), "old");
  EXPECT_EQ(result.model.names.at(group_at(timeline, 4, 0)), "old");
  EXPECT_EQ(result.model.names.at(group_at(timeline, 4, 5)), "new");
}

TEST(AttributesOfALog, PlaceNodesThatItsEdgesLeaveInDoubt) {
  PlantedLog faint{
      .nodes = 1200, .slices = 2, .group = [](NodeId i, int) { return int(i / 200); }, .degree = 1};
  NodeTable table{{}, {{"team"}}};
  std::vector<NodeValue> truth;
  for (int i = 0; i < 1200; ++i) {
    table.nodes.push_back(std::to_string(i));
    table.attributes[0].values.push_back(fmt::format("t{}", i % 5 == 0 ? i / 5 % 6 : i / 200));
    truth.push_back({table.nodes.back(), std::to_string(i / 200)});
  }
  const auto score = [&](const CommunityOptions& options) {
    return compare(find_communities(faint.graph(), options).model, make_groups(truth)).ami;
  };
  EXPECT_GT(score({.nodes = table}), score({}) + 0.03);
}

TEST(FlagsOfFit, AreLeftOutWhereFitWouldRefuseThem) {
  EXPECT_TRUE(find_communities(cliques(1024, 3)).flags.starts_with("-K 1024 "));
  EXPECT_EQ(find_communities(cliques(1025, 3)).flags, "");
}

}  // namespace
}  // namespace crep_gpu::test
