// The formats other than edge lists, archives, and the writers.
#include <fmt/format.h>

#include <array>
#include <numeric>
#include <random>
#include <set>

#include "cli/program.hpp"
#include "host/io/arrays/npz.hpp"

namespace crep_gpu::test {
namespace {

std::string graphml(const std::string& keys, const std::string& body,
                    const char* direction = "directed") {
  return fmt::format(
      "<?xml version='1.0'?>\n<graphml>{}\n<graph edgedefault='{}'>\n{}</graph></graphml>", keys,
      direction, body);
}

TEST(Formats, AreToldByContentAndKeepIsolatedNodes) {
  for (const std::string& text : std::vector<std::string>{
           "%%MatrixMarket matrix coordinate real general\n% note\n3 3 2\n1 2 2.5\n2 1 1\n",
           "%%MatrixMarket matrix array real general\n3 3\n0\n1\n0\n2.5\n0\n0\n0\n0\n0\n",
           R"(Creator "x"
graph
[ edge [ source 1 target 2 value 2.5 ] edge [ source 2 target 1 graphics [ w 9 ] ]
# note
node [ id 1 ] node [ id 2 ] node [ id 3 ] directed 1 ])",
           graphml("<key id='d' for='edge' attr.name='Weight'><default>1</default></key>",
                   "<node id='1'/><node id='2'/><node id='3'/><edge source='1' target='2'><data "
                   "key='d'> 2.5 </data></edge><edge source='2' target='1'/>"),
           "% note\r\n*Network x\r\n*vertices 3\r\n*Arcs\r\n1 2 2.5 c Blue\r\n*Arcslist\r\n2 1\r\n",
           "*Vertices 3\n1 \"1\" 0.1 0.2\n*Matrix\n0 2.5 0\n1 0 0\n0 0 0\n",
           ",1,2,3\n1,0,2.5,0\n2,1,0,0\n3,0,0,0\n", ",1,2,3,\n1,0,2.5,0,\n2,1,0,0,\n3,0,0,0,\n",
           "Ties\n;3;1;2\n1;;;2,5\n2;;1;\n3;0;;\n",
           "\"X1\" \"X2\" \"X3\"\n\"1\" 0 2.5 0\n\"2\" 1 0 0\n\"3\" 0 0 0\n"}) {
    SCOPED_TRACE(text);
    const Graph graph = read_text(text);
    EXPECT_EQ(edge_text(graph), "1>2:2.5 2>1");
    EXPECT_EQ(graph.nodes(), 3U);
  }
  EXPECT_EQ(edge_text(read_text("0 0 0 0 7\n0 0 0 0 0\n0 1 0 0 0\n0 0 0 0 0\n0 0 0 0 0\n")),
            "0>4:7 2>1");
  EXPECT_EQ(edge_text(read_text(",A,B\na,0,1\nb,0,0\n")), "a>b");
  EXPECT_EQ(edge_text(read_text("0,1,0\n0,0,2\n0,0,0\n", {.format = GraphFormat::kAdjacency})),
            "0>1 1>2:2");
  EXPECT_EQ(edge_text(read_text("name,a,b\na,NA,1\nb,2,NA\n", {.format = GraphFormat::kAdjacency})),
            "a>b b>a:2");
}

TEST(Formats, HonourUndirectedDeclarationsOnce) {
  for (const std::string& text : std::vector<std::string>{
           "%%MatrixMarket matrix coordinate pattern symmetric\n2 2 1\n2 1\n",
           "graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 ] ]",
           graphml("", "<node id='1'/><node id='2'/><edge source='1' target='2'/>", "undirected"),
           "*Vertices 2\n*Edges\n1 2\n", "# Undirected graph: x.txt\n1 2\n",
           "Source,Target,Type\n1,2,Undirected\n"}) {
    for (const bool asked : {false, true}) {
      ReadReport report;
      EXPECT_EQ(edge_text(read_text(text, {.undirected = asked}, &report)), "1>2 2>1") << text;
      EXPECT_TRUE(contains(std::accumulate(report.notes.begin(), report.notes.end(), std::string()),
                           "both ways"))
          << text;
    }
  }
}

TEST(Formats, NameNodesByTheirLabelsWhereThoseAreDistinct) {
  const auto gml = [](const char* second) {
    return edge_text(
        read_text(fmt::format("graph [ directed 1 node [ id 0 label \"Zo&#235; &amp; co\" ] node [ "
                              "id 1 label \"{}\" ] edge [ source 0 target 1 ] ]",
                              second)));
  };
  EXPECT_EQ(gml("b [c]"), "Zo\xc3\xab & co>b [c]");
  EXPECT_EQ(gml("Zo\xc3\xab & co"), "0>1");
  EXPECT_EQ(edge_text(read_text(
                graphml("<key id='v' for='node' attr.name='name'/>",
                        "<node id='n0'><data key='v'>ann</data></node><node id='n1'><data "
                        "key='v'>bo</data></node><edge source='n1' target='n0'/>"))),
            "bo>ann");
}

TEST(Formats, RefuseEachKindOfFault) {
  const std::string banner = "%%MatrixMarket matrix coordinate integer general\n";
  std::string deep_gml = "graph [ ";
  std::string deep_xml = "<graphml>";
  for (int level = 0; level < 100'000; ++level) {
    deep_gml += "a [ ";
    deep_xml += "<a>";
  }
  for (const auto& test : std::vector<std::pair<std::string, std::string>>{
           {banner + "2 2 2\n1 2 1\n", "net.txt:3: the file ends after 1 of the 2 entries"},
           {banner + "2 2 1\n1 2 1\n2 1 1\n", "declares 1 entries but holds 2"},
           {banner + "2 2 1\n1 3 1\n", "net.txt:3: the index \"3\""},
           {banner + "2 3 1\n3 1 1\n", "not from 1 to 2"},
           {banner + "2 2 1\n1 2 -4\n", "\"-4\" is negative"},
           {banner + "2000000000 2000000000 1\n1 2 1\n", "the limit for a file of this size"},
           {"%%MatrixMarket matrix coordinate complex general\n", "does not describe a network"},
           {"graph [ node [ id 1 ]\nedge [ source 1 target 9 ] ]",
            "net.txt:2: an edge refers to the node \"9\""},
           {"graph [ node [ id 1 ] node [ id 1 ] ]", "declared twice"},
           {"graph [ node [ id 1 ] edge [ source 1", "ends inside a list"},
           {"graph [ node [ id 1 label \"a ] ]", "never ends"},
           {"graph [ edge [ source 1 target 2 w1 1 w2 1 ] ]", "pick one with --weight"},
           {deep_gml, "nest more than 64"},
           {deep_xml, "nest more than 64"},
           {graphml("", "<node id='1'/>").substr(0, 75), "malformed or cut short"},
           {graphml("", "<hyperedge/>"), "net.txt:4: it has a hyperedge"},
           {"<?xml version='1.0'?><!DOCTYPE g [<!ENTITY e SYSTEM "
            "'secret.txt'>]><graphml>&e;</graphml>",
            "never expanded"},
           {"<!DOCTYPE html><html></html>", "not GraphML"},
           {"*Vertices 2\n*Arcs\n1 3\n", "net.txt:3: the line \"1 3\" has \"3\" where a vertex"},
           {"*Vertices 2\n*Matrix\n0 1\n1\n", "ends after 3 of the 4"},
           {"*Vertices 2000000000\n", "the limit for a file of this size"},
           {",a,b,c\na,0,1,0\nb,0,0,1\n", "ends after 2 of the 3 rows"},
           {",a,b,note\na,0,1,x\nb,1,0,y\n", "weight \"x\" is not a number"},

           {"0 1 1\n1 0 2\n2 1 0\n", "--format adjacency or --format edgelist"},
           {"{\"nodes\": [1, 2]}", "JSON"}}) {
    EXPECT_TRUE(contains(error_of([&] { read_text(test.first); }), test.second))
        << test.first.substr(0, 80);
  }
}

TEST(Formats, ReadSparseNpzInEachLayout) {
  using Integers = std::vector<std::int64_t>;
  const TempDir dir;
  const auto edges = [&](const char* layout, const char* first_key, const Integers& first,
                         const char* second_key) {
    host::NpzWriter file(dir.path("a.npz"));
    file.add_text("format", [&](std::size_t) { return layout; }, {});
    file.add("shape", Integers{3, 3}, {2});
    file.add("data", std::array{2.0, 5.0}, {2});
    file.add(first_key, first, {first.size()});
    file.add(second_key, Integers{1, 0}, {2});
    file.commit();
    return edge_text(read_graph(dir.path("a.npz")));
  };
  EXPECT_EQ(edges("csr", "indptr", {0, 1, 1, 2}, "indices"), "0>1:2 2>0:5");
  EXPECT_EQ(edges("csc", "indptr", {0, 1, 1, 2}, "indices"), "0>2:5 1>0:2");
  EXPECT_EQ(edges("coo", "row", {0, 2}, "col"), "0>1:2 2>0:5");
  EXPECT_TRUE(contains(error_of([&] {
                         edges("csr", "indptr", {0, 9, 1, 2}, "indices");
                       }),
                       "does not rise"));
  EXPECT_TRUE(contains(error_of([&] { edges("coo", "row", {0, 3}, "col"); }), "the index 3"));
}

TEST(Formats, ReadOtherToolsFiles) {
  CREP_NEEDS_DATA();
  const auto shape = [](const char* name) {
    const Graph graph = read_graph(data_path("formats/") + name);
    return fmt::format("{} {} {}", graph.nodes(), graph.edges(), graph.total_weight());
  };
  EXPECT_EQ(shape("polblogs.gml"), "1490 19022 19087");
  EXPECT_EQ(shape("../networks/polblogs.mtx"), "1490 19022 19087");
  EXPECT_EQ(shape("highschool_netzschleuder_edges.csv"), "70 366 506");
  EXPECT_EQ(shape("highschool_netzschleuder.gml"), "70 366 366");
  EXPECT_TRUE(shape("celegans_herm_pharynx.graphml").starts_with("279 2990 "));
  EXPECT_EQ(shape("Hi-tech.net"), "36 147 147");
  EXPECT_EQ(shape("Erdos971.mtx"), "472 2628 2628");
  EXPECT_TRUE(
      contains(fit(read_graph(data_path("formats/Erdos971.mtx")), {.communities = 2, .restarts = 1})
                   .notes.at(0),
               "undirected"));
  for (const char* name : {"kpi_gephi_edges.csv", "out.moreno_vdb_vdb"}) {
    const std::string error = error_of([&] { shape(name); });
    EXPECT_TRUE(contains(error, fmt::format("{}:", name)));
    EXPECT_TRUE(contains(error, "is negative"));
  }
}

TEST_F(Program, ArchivesReadAsTheirContentAndNeverAsLess) {
  std::string text = "% asym unweighted\n";
  for (int e = 1; e <= 3000; ++e) text += fmt::format("{} {}\n", e, e * 7919 % 4001 + 5000);
  dir_.write("out.x", text);
  dir_.write("README.x", "words\n");
  dir_.write("meta.x", "name: x\n");
  const Graph plain = read_graph(dir_.path("out.x"));
  for (const char* pack :
       {"gzip -c out.x", "bzip2 -c out.x", "xz -c out.x", "zstd -qc out.x",
        "tar -cj README.x meta.x out.x", "zip -q z.zip README.x out.x && cat z.zip",
        "head -9 out.x | gzip; tail -n +10 out.x | gzip"}) {
    SCOPED_TRACE(pack);
    const std::string bytes = run(pack).out;
    EXPECT_TRUE(read_text(bytes) == plain);
    for (const std::size_t kept : {bytes.size() / 2, bytes.size() - 3}) {
      EXPECT_TRUE(
          contains(error_of([&] { read_text(bytes.substr(0, kept)); }), "truncated or damaged"))
          << kept;
    }
    std::string flipped = bytes;
    flipped[bytes.size() / 2] ^= 4;
    EXPECT_THROW(read_text(flipped), InputError);
  }
  dir_.write("a.txt", "1 2\n");
  dir_.write("b.txt", "3 4\n");
  const std::string two = run("tar -c a.txt b.txt").out;
  EXPECT_TRUE(contains(error_of([&] { read_text(two); }), "name one with --member"));
  EXPECT_EQ(edge_text(read_text(two, {.member = "b.txt"})), "3>4");
  dir_.write("edges.csv", "# source, target\n0,2\n");
  dir_.write("nodes.csv", "# index, name\n0,a\n1,b\n2,c\n3,d\n");
  EXPECT_EQ(read_text(run("zip -q n.zip nodes.csv edges.csv && cat n.zip").out).nodes(), 4U);
  EXPECT_TRUE(contains(error_of([&] { read_text(run("head -c 300M /dev/zero | zstd -qc").out); }),
                       "which is the limit"));
}

TEST(Writers, RoundTripRandomGraphsWithAwkwardLabels) {
  const std::vector<std::string> parts{"7",
                                       "007",
                                       "NA",
                                       " ",
                                       "#",
                                       "%0A",
                                       ",",
                                       ";",
                                       "\t",
                                       "\"",
                                       "'",
                                       "\n",
                                       "\r",
                                       "<&>",
                                       "=1",
                                       "\xc3\xab",
                                       "\xf0\x9f\x99\x82",
                                       "source",
                                       "target",
                                       "n0",
                                       "1e3",
                                       "{",
                                       "\\",
                                       "|"};
  const TempDir dir;
  for (int seed = 0; seed < 150; ++seed) {
    std::mt19937 random(seed);
    std::set<std::string> names;
    for (const std::size_t nodes = 2 + random() % 9; names.size() < nodes;) {
      std::string name = seed % 5 == 0 ? std::to_string(int(random() % 30) - 5) : "";
      for (unsigned n = name.empty() ? 1 + random() % 3 : 0; n > 0; --n)
        name += parts[random() % parts.size()];
      names.insert(name);
    }
    std::vector<NodeId> sources{0};
    std::vector<NodeId> targets{1};
    std::vector<double> weights{1.0};
    for (unsigned e = random() % 8; e > 0; --e) {
      sources.push_back(random() % names.size());
      targets.push_back(random() % names.size());
      weights.push_back(std::array{1.0, 0.1, 1.234, 1325376017.0, 1e-300, 3e200}[random() % 6]);
    }
    const Graph graph = Graph::from_edges(Labels(std::vector(names.begin(), names.end())), sources,
                                          targets, weights);
    for (const char* name : {"g.txt", "g.csv", "g.tsv.gz", "g.mtx", "g.graphml", "g.gexf"}) {
      write_graph(graph, dir.path(name));
      Graph back;
      SCOPED_TRACE(fmt::format("{} {} {}\n{}", seed, name,
                               error_of([&] { back = read_graph(dir.path(name)); }),
                               dir.read("g.csv")));
      ASSERT_EQ(edge_text(back), edge_text(graph));
      ASSERT_EQ(back.nodes(), graph.nodes());
      for (const std::string& label : names) ASSERT_TRUE(back.labels().find(label));
    }
  }
}

TEST(Writers, GraphMlCarriesMemberships) {
  const Graph graph = read_text("a b\n");
  const Model model = random_model(graph.labels(), 2, false, 1);
  const TempDir dir;
  write_graph(graph, dir.path("g.graphml"), {.memberships = &model});
  EXPECT_TRUE(
      contains(dir.read("g.graphml"), fmt::format("<data key=\"in_1\">{:.6g}</data></node>",
                                                  membership_shares(model, Direction::kIn)(1, 1))));
  EXPECT_TRUE(read_graph(dir.path("g.graphml")) == graph);
  EXPECT_THROW(write_graph(graph, dir.path("g.gml")), OptionError);
  EXPECT_THROW(write_graph(read_text("a \x01\n"), dir.path("h.graphml")), OutputError);
  EXPECT_EQ(dir.files(), 1U);
}

}  // namespace
}  // namespace crep_gpu::test
