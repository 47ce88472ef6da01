// Tables as other programs save them.
#include <fmt/format.h>

#include "cli/program.hpp"

namespace crep_gpu::test {
namespace {

class Tables : public Program {
 protected:
  Ran in_folder(const std::string& command) const {
    return run(fmt::format("cd '{}' && crep {} --json", data_path("tables"), command));
  }

  static std::string counts(const Ran& ran) {
    return ran.status != 0 ? ran.err
                           : fmt::format("{} {} {:.6g}", ran.number("/nodes"), ran.number("/edges"),
                                         ran.number("/total_weight"));
  }
};

TEST_F(Tables, OfEdgesAreReadRightOrRefusedWithTheCause) {
  CREP_NEEDS_DATA();
  struct Case {
    const char *arguments, *right, *said = "", *unsaid = "\a";
  };
  for (const auto& [arguments, right, said, unsaid] :
       std::vector<Case>{{"cytoscape-edge-table.csv", "its columns are", "", "use --source"},
                         {"since-year.csv", "14 45 70"},
                         {"spell-end.csv --time onset", "14 51 51"},
                         {"layer-twice.edges --layer 2", "14 46 70"},
                         {"time-changes-weight.csv --time 3", "14 46 70", "use --weight 4"},
                         {"node-layer-node-layer.edges", "--source 1 --target 3", "", "--weight"},
                         {"node-layer-node-layer.edges --source 1 --target 3", "30 122 775"},
                         {"named-layers-weight-last.txt --layer 2", "14 51 140"},
                         {"amount-with-currency.csv", "14 46 5807.5"},
                         {"compact-datetime.csv --time 3 --slices month", "14 54 70", "10 slices"},
                         {"date-space-hhmm.csv --time 3 --slices month", "14 54 70", "10 slices"},
                         {"clock-only.csv --time 3", "14 54 70", "of one day"},
                         {"gephi-timeset.csv --time timeset", "14 54 54", "4 slices"},
                         {"dynamic.gexf --time timestamp", "14 54 54", "3 slices"},
                         {"ticks.tsv --time 1", "14 165 3000", "12 slices"},
                         {"local-days.csv --time 3 --slices day", "14 52 70", "3 slices"},
                         {"row-number-as-time.csv", "14 52 70", "", "--time"},
                         {"r-scientific-id.csv", "14 52 70"},
                         {"long-ids-as-floats.csv", "has been rounded"},
                         {"two-column-ids.csv", "spread over two columns", "", "use --"},
                         {"string-header.tsv --weight combined_score", "14 47 33.387"},
                         {"multinet.mpx", "multinet"},
                         {"out.first-rows-short", "14 49 70"},
                         {"trade-table.csv", "--source 5 --target 7 --weight 13"},
                         {"trade-table.csv --source 5 --target 7 --weight 13", "14 22 2.875e+07"},
                         {"binary-parts", "export the network as CSV", "", "iconv"}}) {
    const Ran ran = in_folder(std::string("stats ") + arguments);
    EXPECT_TRUE(contains(counts(ran), right)) << arguments;
    EXPECT_TRUE(contains(ran.err, said)) << arguments;
    EXPECT_FALSE(contains(ran.err, unsaid)) << arguments << ran.err;
  }
}

TEST_F(Tables, OfNodesAreJoinedOnTheirIds) {
  CREP_NEEDS_DATA();
  for (const char* const file : {"hash-header", "blank-corner", "units-row"}) {
    const Ran ran = in_folder(
        fmt::format("communities members-edges.csv --nodes nodes-{}.csv --attributes club", file));
    EXPECT_EQ(ran.number("/nodes"), 24) << file;
    EXPECT_TRUE(contains(ran.err, "its nodes are in column 1"));
    EXPECT_FALSE(contains(ran.err, "not in the")) << ran.err;
  }
  EXPECT_EQ(in_folder("communities members-edges.csv --fixed nodes-blank-corner.csv").status, 0);
  EXPECT_TRUE(contains(in_folder("communities members-edges.csv --nodes nodes-without-ids.csv").err,
                       "--node-id"));
  EXPECT_TRUE(contains(in_folder("communities ports-edges.csv --nodes nodes-missing-codes.csv").err,
                       "its nodes are in column 4"));
  EXPECT_TRUE(contains(in_folder("communities ports-edges.csv --nodes nodes-units-row.csv").err,
                       "only 0 of"));
}

TEST_F(Tables, AKeyMayBeNamedAndIsSpeltInAnyWay) {
  const Labels labels(std::vector<std::int64_t>{7, 100'000});
  const std::string path = dir_.write("n.csv", "id,old,club\n1,7.0,x\n2,1e+05,y\n3,NA,z\n");
  const NodeTable table = read_node_table(path, labels, {}, {.node_id = "old"});
  EXPECT_EQ(table.nodes, (std::vector<std::string>{"7", "100000"}));
  EXPECT_EQ(table.attributes[1].values, (std::vector<std::string>{"x", "y"}));
  for (const char* const header : {"# node,group\n", "\"\",\"x\"\n", "node,group\n", ",0\n"})
    EXPECT_EQ(read_node_values(dir_.write("g.csv", header + std::string("a,0\nb,red\n"))).size(),
              2U)
        << header;
}

TEST(Ids, ThatAreExactMergeAndThoseThatWereRoundedAreRefused) {
  EXPECT_EQ(edge_text(read_text("from,to\n1e+05,2\n2,100000\n")), "100000>2 2>100000");
  EXPECT_EQ(edge_text(read_text("from,to\n1,2.0\n2,1.0\n")), "1>2 2>1");
  EXPECT_EQ(read_text("from,to\n2E7,20000000\nx,1e+05\n").nodes(), 4U);
  for (const char* const id : {"1.23457E+11", "9007199254740994.0", "1.3e+18"})
    EXPECT_TRUE(
        contains(error_of([&] { read_text(fmt::format("from,to\n1,{}\n", id)); }), "rounded"));
}

TEST(Encodings, AreNamedAndNeverGuessed) {
  const std::string russian = "\xc0\xed\xff,\xc8\xeb\xfc\xff\n";
  EXPECT_TRUE(contains(error_of([&] { read_text(russian); }), "--encoding"));
  EXPECT_EQ(edge_text(read_text(russian, {.encoding = "cp1251"})), "Аня>Илья");
  EXPECT_EQ(edge_text(read_text("\xef\xbb\xbfé,b\n", {.encoding = "cp1251"})), "é>b");
  EXPECT_TRUE(
      contains(error_of<OptionError>([] { read_text("a b", {.encoding = "nope"}); }), "iconv -l"));
}

TEST(Formats, FollowTheirOwnRules) {
  EXPECT_EQ(edge_text(read_text("a pp b b\na pp b\na pd b\n", {.format = GraphFormat::kSif})),
            "a>b:2");
  EXPECT_EQ(edge_text(read_text("*Vertices 3\n1 a\n5 b\n9 c\n*Edges\n1 5 2\n5 9\n")),
            "a>b:2 b>a:2 b>c c>b");
  EXPECT_EQ(edge_text(read_text("# source target [weight]\n1 2\n1 3 2\n2 3 1\n")), "1>2 1>3:2 2>3");
  EXPECT_EQ(edge_text(read_text("1 2 3\n1 3\n2 3\n2 1 0.5\n")), "1>2:3 1>3 2>1:0.5 2>3");
  EXPECT_TRUE(
      contains(error_of([] { read_text("3 2 1\n2 5\n1 6 3 1\n2 1\n"); }), "another weight"));
  EXPECT_TRUE(contains(error_of([] { read_text("p edge 3 4\ne 1 2\ne 2 3\n"); }), "2 of the 4"));
}

TEST_F(Tables, EachStreamOfACompressedFileCounts) {
  run("echo a b | bzip2 > 1; echo b c | bzip2 > 2; cat 1 2 > whole; (cat 1; head -c 7 2) > cut");
  EXPECT_EQ(counts(run("crep stats --json whole")), "3 2 2");
  EXPECT_TRUE(contains(run("crep stats cut").err, "truncated"));
  EXPECT_EQ(counts(run("echo a b | pzstd -q -c | crep stats --json -")), "2 1 1");
}

}  // namespace
}  // namespace crep_gpu::test
