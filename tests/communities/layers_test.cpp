// Several kinds of tie, and the nodes' attributes.
#include <fmt/format.h>

#include <random>

#include "cli/program.hpp"
#include "support/shapes.hpp"

namespace crep_gpu::test {
namespace {

/// Node i is in group `i % 4`. A share `inside` of the edges keeps to it.
EdgeList layer_edges(std::int64_t nodes, double degree, double inside, double eta, int seed) {
  std::mt19937_64 random(seed);
  EdgeList edges;
  for (int n = 0; n < double(nodes) * degree; ++n) {
    const auto i = std::int64_t(random() % nodes);
    auto j = std::int64_t(random() % nodes);
    if (double(random() % 1000) < 1000 * inside) j += i % 4 - j % 4;
    edges.add(i, j);
    if (double(random() % 1000) < 1000 * eta) edges.add(j, i);
  }
  return edges;
}

Graph stacked(const std::vector<std::string>& names, const std::vector<EdgeList>& layers) {
  std::vector<Graph> graphs(layers.size());
  std::ranges::transform(layers, graphs.begin(),
                         [](const EdgeList& x) { return x.graph().binary(); });
  return Graph::from_layers(names, graphs);
}

Graph with_a_noisy_layer(std::int64_t nodes) {
  return stacked({"advice", "friend", "trade"},
                 {layer_edges(nodes, 2, 0.7, 0.1, 1), layer_edges(nodes, 2, 0.7, 0.7, 2),
                  layer_edges(nodes, 12, 0.0, 0.4, 3)});
}

/// `team` names the group of two nodes in three, `age` rises with it, and `noise` is random.
NodeTable teams_of(std::size_t nodes) {
  std::mt19937_64 random(5);
  NodeTable table{{}, {{"team"}, {"age", NodeAttribute::Type::kInteger}, {"noise"}}};
  for (std::size_t i = 0; i < nodes; ++i) {
    table.nodes.push_back(std::to_string(i));
    table.attributes[0].values.push_back(
        fmt::format("t{}", random() % 3 > 0 ? i % 4 : random() % 4));
    table.attributes[1].values.push_back(i % 9 == 0 ? ""
                                                    : std::to_string(10 * (i % 4) + random() % 25));
    table.attributes[2].values.push_back(fmt::format("x{}", random() % 4));
  }
  return table;
}

TEST(Layers, EachCountsForWhatItTellsAndHasItsOwnEta) {
  const Graph graph = with_a_noisy_layer(1200);
  const Model model = find_communities(graph).model;
  EXPECT_GT(planted_agreement(model, 4), 0.93);
  EXPECT_LT(planted_agreement(find_communities(graph.summed()).model, 4), 0.8);
  for (const auto& [l, eta] : {std::pair{0, 0.1}, {1, 0.7}, {2, 0.4}}) {
    EXPECT_NEAR(model.layers.at(l).eta, eta, 0.03);
    EXPECT_EQ(model.layers[l].savings > 0.0, l < 2);
  }
  expect_same_bits(find_communities(graph, {.threads = 1}).model, model);
  const Graph replica = sample(model);
  for (const GraphLayer& layer : graph.layers()) {
    const GraphStatistics data = statistics(layer.graph),
                          own = statistics(replica.layer(layer.name));
    EXPECT_NEAR(double(own.edges) / double(data.edges), 1.0, 0.06) << layer.name;
    EXPECT_NEAR(own.reciprocity, data.reciprocity, 0.04) << layer.name;
  }
}

TEST(Layers, OfNoiseHaveOneCommunityAndNoSavings) {
  const Model model = find_communities(stacked({"a", "b"}, {layer_edges(600, 12, 0.0, 0.1, 1),
                                                            layer_edges(600, 6, 0.0, 0.5, 2)}))
                          .model;
  EXPECT_EQ(model.communities(), 1U);
  for (const ModelLayer& layer : model.layers) EXPECT_LE(layer.savings, 0.0);
}

TEST(Layers, ASmallDenseClassKeepsItsBoysAndGirlsApart) {
  CREP_NEEDS_DATA();
  const std::vector<int> hard = hard_communities(
      find_communities(read_graph(data_path("layers/vickers.edges"), {.layer = "1"})).model);
  // The first twelve pupils are the boys.
  EXPECT_GE(std::count(hard.begin(), hard.begin() + 12, hard[0]), 9);
  EXPECT_LE(std::count(hard.begin() + 12, hard.end(), hard[0]), 2);
}

TEST(Layers, TheControlsStillHold) {
  const Graph graph = with_a_noisy_layer(400);
  const CommunityResult result =
      find_communities(graph, {.fixed = {{"0", "a"}, {"1", "a"}}, .max_size = 70});
  const std::vector<int> hard = hard_communities(result.model);
  EXPECT_EQ(result.model.names.at(hard[0]) + result.model.names.at(hard[1]), "aa");
  for (const Community& c : result.communities) EXPECT_LE(c.size, 70U);
  EXPECT_EQ(find_communities(graph, {.communities = 7}).communities.size(), 7U);
}

TEST(Layers, PlantedExchangeIsRecoveredAndInformsTheScores) {
  const EdgeList advice = layer_edges(1200, 4, 0.7, 0.0, 1);
  EdgeList friends = layer_edges(1200, 4, 0.7, 0.0, 2);
  for (std::size_t e = 0; e < advice.sources.size(); e += 4)
    friends.add(advice.targets[e], advice.sources[e]);
  const Graph graph =
      stacked({"advice", "friend", "work"}, {advice, friends, layer_edges(1200, 4, 0.7, 0.3, 3)});
  const Model model = find_communities(graph).model;
  const ReciprocityResult result = reciprocity(graph, {.model = model, .draws = 19});
  ASSERT_EQ(result.exchange.size(), 6U);
  for (const Exchange& x : result.exchange) {
    const double planted = x.from == "work" || x.to == "work" ? 0.0
                           : x.from == "advice"               ? 0.25
                                                              : 0.2;
    EXPECT_NEAR(x.excess, planted, 3.5 * x.error) << x.from << " " << x.to;
    EXPECT_LT(x.error, 0.01);
  }
  const std::vector<NodePair> back{{NodeId(advice.targets[1]), NodeId(advice.sources[1])}};
  const std::vector<PairScore> scores = predict(model, graph, back);
  EXPECT_NEAR(scores.at(1).calibrated_probability, 0.25, 0.04);
  EXPECT_LT(scores.at(2).calibrated_probability, 0.05);
}

TEST(Attributes, ThoseThatTellHelpAndAUselessOneDoesNoHarm) {
  const Graph graph = layer_edges(1200, 4, 0.55, 0.2, 1).graph().binary();
  const Model plain = find_communities(graph).model;
  const CommunityResult told = find_communities(graph, {.nodes = teams_of(1200)});
  EXPECT_GT(planted_agreement(told.model, 4), planted_agreement(plain, 4) + 0.02);
  for (const ModelAttribute& a : told.model.attributes) EXPECT_EQ(a.used, a.name != "noise");
  const int first = hard_communities(told.model)[0];
  const std::vector<Mark>& marks = told.communities.at(first).marks;
  EXPECT_EQ(std::ranges::count(marks, "t0", &Mark::value), 1);

  NodeTable useless = teams_of(graph.nodes());
  for (std::size_t i = 0; i < graph.nodes(); ++i) useless.nodes[i] = graph.labels()[i];
  useless.attributes = {useless.attributes[2]};
  EXPECT_EQ(hard_communities(find_communities(graph, {.nodes = useless}).model),
            hard_communities(plain));
}

TEST(Attributes, PlaceANodeWithoutEdges) {
  const Graph graph = layer_edges(400, 6, 0.8, 0.2, 1).graph().binary();
  NodeTable table = teams_of(400);
  const Model before = find_communities(graph, {.nodes = table}).model;
  table.nodes.emplace_back("new");
  for (const auto& [a, value] : {std::pair{0, "t3"}, {1, "50"}, {2, "x0"}})
    table.attributes[a].values.emplace_back(value);
  for (const Model& model : {find_communities(graph, {.nodes = table}).model,
                             extend(before, graph, {.nodes = table}).model}) {
    const std::vector<int> hard = hard_communities(model);
    EXPECT_EQ(hard[model.labels.at("new")], hard[model.labels.at("3")]);
  }
}

TEST(Attributes, NumbersMayHaveDecimalCommasAndStrayTextGetsANote) {
  std::string text = "id;height;pay;age\n";
  for (int i = 0; i < 10; ++i)
    text += fmt::format("{0};1,{0}5;{1},000;{2}\n", i, i + 1, i == 3 ? "old" : "30");
  const TempDir dir;
  take_notes();
  const NodeTable table = read_node_table(dir.write("n.csv", text), Labels::sequence(10));
  EXPECT_EQ(table.attributes.at(0).values.at(7) + " " + table.attributes.at(1).values.at(7),
            "1.75 8000");
  EXPECT_TRUE(contains(take_notes().at(0), "\"age\" has text such as \"old\""));
}

class LayersOnDevice : public OnDevice {};

TEST_P(LayersOnDevice, FindTheGroupsAndScoreAsTheCpuDoes) {
  const Graph graph =
      stacked({"a", "b"}, {layer_edges(60, 4, 0.9, 0.2, 1), layer_edges(60, 3, 0.8, 0.5, 2)});
  const Model model = find_communities(graph, {.device = device(), .nodes = teams_of(60)}).model;
  EXPECT_GT(planted_agreement(model, 4), 0.95);
  const std::vector<NodePair> pairs{{0, 4}};
  EXPECT_NEAR(predict(model, graph, pairs, {device()}).at(1).score,
              predict(model, graph, pairs, {"cpu"}).at(1).score, 1e-6);
}

CREP_ON_BOTH_DEVICES(LayersOnDevice);

TEST(Layers, AreReadFromAColumnOrFromRelationsAndWrittenBack) {
  const std::string table = "from,to,kind\na,b,work\na,b,play\nb,c,work\n";
  EXPECT_EQ(edge_text(read_text(table)), "a>b:2 b>c");
  const Graph graph = read_text(table, {.layer = "kind"});
  EXPECT_EQ(edge_text(graph.layer("work")) + ";" + edge_text(graph.layer("play")), "a>b b>c;a>b");
  EXPECT_TRUE(
      read_text("*Vertices 3\n1 a\n2 b\n3 c\n*Arcs :1 \"play\"\n1 2\n*Arcs :2 \"work\"\n1 2\n2 3\n",
                {.relation = "each"}) == graph);
  const TempDir dir;
  for (const char* const name : {"g.csv", "g.graphml", "g.gexf"}) {
    write_graph(graph, dir.path(name));
    EXPECT_TRUE(read_graph(dir.path(name), {.layer = "layer"}) == graph) << name;
  }
  ReadReport report;
  read_text(table + "c,a,Work\n", {.layer = "kind"}, &report);
  EXPECT_TRUE(contains(report.notes.back(), "are two layers"));
  std::string ids = "from,to,id\n";
  for (int n = 0; n < 3000; ++n) ids += fmt::format("a{},a{},row{}\n", n % 50, n % 49, n);
  EXPECT_TRUE(contains(error_of([&] { read_text(ids, {.layer = "id"}); }),
                       "3000 layers, such as \"row0\""));
}

class LayerCommands : public Program {};

TEST_F(LayerCommands, GoByLayerFromTheFileOn) {
  write_graph(with_a_noisy_layer(400), dir_.path("g.csv"));
  std::string nodes = "id,team\n";
  for (int i = 0; i < 400; ++i) nodes += fmt::format("{},t{}\n", i, i % 4);
  dir_.write("nodes.csv", nodes);
  const Ran ran =
      run("crep communities g.csv --layer layer --nodes nodes.csv -o m.npz --graphml g.graphml "
          "--report "
          "r.html --json");
  ASSERT_EQ(ran.status, 0) << ran.err;
  EXPECT_EQ(ran.text("/layers/1/name") + ran.text("/attributes/0/name"), "friendteam");
  EXPECT_EQ(read_model(dir_.path("m.npz")).layers.at(1).eta, ran.number("/layers/1/eta"));
  EXPECT_TRUE(contains(dir_.read("g.graphml"), "attr.name=\"team\""));
  EXPECT_TRUE(contains(dir_.read("r.html"), "id=layers"));
  EXPECT_EQ(run("crep predict m.npz g.csv --node 1 --top 1 --json").text("/pairs/2/layer"),
            "trade");
  EXPECT_EQ(run("crep explain m.npz g.csv --in-layer friend --top 1 --json").text("/edges/0/layer"),
            "friend");
  EXPECT_EQ(run("crep check m.npz g.csv --samples 2 --json").text("/layers/0/name"), "advice");
  const Ran held =
      run("awk 'NR == 1 || NR % 20' g.csv > fit.csv && awk 'NR == 1 || NR % 20 == 0' g.csv > "
          "held.csv && "
          "crep evaluate m.npz fit.csv --edges held.csv --json");
  EXPECT_GT(held.number("/layers/1/auc"), 0.85);

  EXPECT_TRUE(contains(run("crep communities g.csv").err, "--layer 4 keeps them apart"));
  dir_.write("twice.csv", nodes + "7,t0\n");
  EXPECT_TRUE(contains(run("crep communities g.csv --nodes twice.csv").err, "\"7\""));
  dir_.write("others.csv", "id,team\np1,t0\np2,t1\np3,t0\n");
  const Ran others = run("crep communities g.csv --nodes others.csv");
  EXPECT_NE(others.status, 0);
  EXPECT_TRUE(contains(others.err, "\"p1\""));
}

}  // namespace
}  // namespace crep_gpu::test
