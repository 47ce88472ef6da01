// Edge lists as people save them: each is read as its clean twin, or refused with the way out.
#include <fmt/format.h>

#include "support/support.hpp"

namespace crep_gpu::test {
namespace {

using namespace std::string_literals;
using Cases = std::vector<std::pair<std::string, std::string>>;

void expect_edges(const Cases& cases, const ReadOptions& options = {}) {
  for (const auto& test : cases) {
    std::string edges;
    const std::string error = error_of([&] { edges = edge_text(read_text(test.first, options)); });
    EXPECT_EQ(edges, test.second) << test.first << "\n" << error;
  }
}

void expect_refusals(const Cases& cases, const ReadOptions& options = {}) {
  for (const auto& test : cases) {
    EXPECT_TRUE(contains(error_of([&] { read_text(test.first, options); }), test.second))
        << test.first;
  }
}

TEST(EdgeLists, TakeAnyDelimiterLineEndAndDecoration) {
  for (const char* text :
       {"1 2 0.5\n2 3 2\n", "1,2,0.5\n2,3,2", "1\t2\t0.5\r\n2\t3\t2\r\n", "1 2 .5\r2 3 2e0\r",
        "1;2;0,5\n2;3;2\n", "1|2|0.5\n2|3|+2\n", "1 2 0,5\n2 3 2,0\n", "1, 2, 0.5\n2, 3, 2\n",
        "  1   2\t0.5 \n\n\n 2 3\t2\n", "1\t\t2\t\t0.5\n2\t\t3\t\t2\n", "1\t2\t0.5\n2 3 2\n",
        "\"1\",\"2\",\"0.5\"\n\"2\",\"3\",\"2\"\n", "1,2,0.5,\n,,,\n2,3,2,\n",
        "# note\n% note, too\n1 2 0.5 # why\n#9 9 1\n2 3 2\n", "\ufeff1 2 0.5\n2 3 2\n",
        "1 2 0.5 1300000001\n2 3 2 1300000002\n",
        "1 2 {'weight': 0.5}\n2 3 {'a': 1, 'weight': 2}\n", "My network\n1 2 0.5\n2 3 2\n",
        "Report,,\n1,2,0.5\n2,3,2\n"}) {
    expect_edges({{text, "1>2:0.5 2>3:2"}});
  }
}

TEST(EdgeLists, FindTheirHeaderAndItsColumns) {
  for (const char* text :
       {"source,target,weight\na,b,3\nb,c,1\n", "WEIGHT,To,From\n3,b,a\n1,c,b\n",
        "# source, target, weight\na,b,3\nb,c,1\n", "#FromNodeId\tToNodeId\tw\na\tb\t3\nb\tc\t1\n",
        "Friends, 2020\n\nsource,target,weight\na,b,3\nb,c,1\n",
        "Survey;;\nsource;target;count\na;b;3\nb;c;1\n",
        "sep=;\nsource;target;weight\na;b;3\nb;c;1\n", ",source,target,weight\n0,a,b,3\n1,b,c,1\n",
        ",0,1,2\n0,a,b,3\n1,b,c,1\n",
        "\"from\" \"to\" \"weight\"\n\"1\" \"a\" \"b\" 3\n\"2\" \"b\" \"c\" 1\n",
        "Source,Target,Type,id,label,timeset,weight\na,b,Directed,0,,,3\nb,c,Directed,1,,,1\n",
        "boss,worker,emails\na,b,3\nb,c,1\n", "src dst timestamp weight\na b 5 3\nb c 6 1\n",
        "source,target,weight\na,b,3\nsource,target,weight\nb,c,1\n"}) {
    expect_edges({{text, "a>b:3 b>c"}});
  }
}

TEST(EdgeLists, KeepAnEdgeThatEqualsAHeaderOfNumbers) {
  expect_edges({{"0,1\n1,2\n0,1\n", "0>1 1>2"}, {"0,1,2\n1,2,1\n0, 1, 2\n", "0>1:2 1>2"}},
               {.header = Header::kYes});
}

// Rows of plain integers take a short cut, which a blank at the end of each line avoids.
TEST(EdgeLists, ReadIntegersAsAnyOtherField) {
  std::string top = "weight,target,source\n";
  for (int e = 0; e < 1000; ++e) top += "1,2,3\n";
  const auto outcome = [&](const std::string& text) {
    std::string edges;
    const std::string error = error_of([&] { edges = edge_text(read_text(top + text)); });
    if (!edges.empty()) return edges;
    // Keep the line's number and the cause, without the folder or the quoted text.
    return error.substr(error.find("net.txt"), 12) + error.substr(error.rfind('"'));
  };
  for (const char* row : {"4,5,6", "0,0,1", "07,08,00", "999999999,999999999,0", "4,4294967297,6",
                          "4294967297,5,6", "4,-5,+6", "4,5,6x", "4,5,6.0", "4,5 6,7", "4,5\t6",
                          "4,5\n6", "4,,6", "4,5,", "4,5,6,", "4,5,6,7", "-4,5,6"}) {
    for (const char* end : {"", "\n", "\r\n7,8,9\r"})
      EXPECT_EQ(outcome(row + std::string(end)), outcome(row + " "s + end)) << row;
  }
  EXPECT_EQ(outcome("4,5,6\n2,07,6\n"), "3>2:1000 6>07:2 6>5:4");
}

TEST(EdgeLists, NeverTakeATimeOrTextForAWeight) {
  expect_edges({{"from,to,timestamp\na,b,17\n", "a>b"},
                {"from,to,Year\na,b,2019\n", "a>b"},
                {"# u v time\n1 2 17\n", "1>2"},
                {"a b friend\nb c foe\n", "a>b b>c"},
                {"a,b,2020-01-31\n", "a>b"},
                {"a b 1000000000\n", "a>b:1000000000"}});
  expect_refusals({{"a b 1325376017\n", "--weight none"},
                   {"a b 1325376017123\n", "looks like a time"},
                   {"a b 20200131\n", "looks like a time"}});
  expect_edges({{"a b 1325376017\n", "a>b:1325376017"}}, {.weight = "3"});
  expect_edges({{"a b 1325376017\na b 1325376018\n", "a>b:2"}}, {.weight = "none"});
  expect_edges({{"a b -1\na b x\n", "a>b"}}, {.binary = true});
}

TEST(EdgeLists, KeepLabelsAsTyped) {
  expect_edges(
      {{"007 7\n7 \"NA\"\n", "007>7 7>NA"},
       {"NA,ZA\nZA,DE\n", "NA>ZA ZA>DE"},
       {"Ann Lee\tBo Ng\nBo Ng\tC#\n", "Ann Lee>Bo Ng Bo Ng>C#"},
       {"\"Lee, Ann\",\"say \"\"hi\"\"\"\n\"two\nlines\",x\n", "Lee, Ann>say \"hi\" two\nlines>x"},
       {"source,target\n#a,b\nb,c\n", "#a>b b>c"},
       {"\"#N/A\",1\n1,2\n", "#N/A>1 1>2"},
       {"#a b\nb #a\n", "#a>b b>#a"},
       {"source sink\nsink x\n", "sink>x source>sink"},
       {"99999999999999999999 4000000000\n5 4000000000\n",
        "5>4000000000 99999999999999999999>4000000000"},
       {"999999999 1\n", "999999999>1"},
       {"\xff\xfe"
        "a\0 \0\xeb\0\n\0"s,
        "a>\xc3\xab"},
       {"\xfe\xff\0a\0 \0b\0\n"s, "a>b"}});
}

TEST(EdgeLists, AreRefusedWithTheLineAndTheCause) {
  expect_refusals({{"a b 1\nb c -2\n", "net.txt:2: weight \"-2\" in column 3 is negative"},
                   {"s,t,count\r\na,b,1\r\n\r\nb,c,n/a\r\n",
                    "net.txt:4: weight \"n/a\" in column 3 (\"count\") is not a number"},
                   {"a,b,n/a\nc,d,1\n", "net.txt:1: weight \"n/a\""},
                   {"a b 1\rb c inf\r", "net.txt:2: weight \"inf\" in column 3 is not a finite"},
                   {"a b nan\n", "is not a finite"},
                   {"a b 1e999\n", "is not a finite"},
                   {"a b\nc\n", "net.txt:2: the row \"c\" has 1 of the 2"},
                   {"a b 2\nc d\n", "has 2 of the 3"},
                   {"a b\nc d 2\n", "has 3 fields where the first has 2"},

                   {"a,b\n\"c,d\n", "never ends"},
                   {"a\tb\t1,250\n", "thousands separator"},
                   {"a b 1 0\nb c 0 2\n", "multilayer"},
                   {"source target w1 w2\na b 1 0\n", "use --weight 3"},
                   {"a b\n#c d\n", "--comments"},
                   {"0,5,7\n1,9,3\n2,4,4\n3,8,1\n4,2,6\n5,1,9\n", "--source 2"},
                   {"# Nodes: 3 Edges: 3\n1 2\n2 3\n", "ends after 2 of the 3 edges"},
                   {"Zo\xc3\xab b\nb \xe9\n", "net.txt:2: \"\\xe9\" is not UTF-8"},
                   {"", "holds no edges"},
                   {"source,target\n", "holds no edges"},
                   {"1 1\n", "no edges are left"},
                   {"1 2\n3 4\n5\0 6\n"s, "net.txt:3: a NUL byte"},
                   {"1 2\n" + std::string(17 << 20, 'x') + " 2\n", "longer than the limit"}});
  expect_refusals({{"1 2\n", "no edges are left after filtering"}}, {.filters = {.core = true}});
  expect_refusals({{"from,to,n\na,b,1\n", "\"size\" is not a column; use \"from\", \"to\", \"n\""}},
                  {.weight = "size"});
  EXPECT_TRUE(contains(error_of([] { read_graph("/no/such/file"); }), "No such file"));
}

TEST(EdgeLists, HonourOptionsAndDeclarations) {
  expect_edges({{"x,y,z\n4,a,b\n", "b>a:4"}}, {.source = "Z", .target = "2", .weight = "x"});
  expect_edges({{"x y\na b\n", "a>b"}}, {.header = Header::kYes});
  expect_edges({{"from to\n", "from>to"}}, {.header = Header::kNo});
  expect_edges({{"a b\n#c d\n", "#c>d a>b"}}, {.comments = Comments::kNone});
  expect_edges({{"a b:c\n", "a b>c"}}, {.delimiter = ':'});
  ReadReport report;
  const Graph graph = read_text("% sym positive\n% 1 4 4\n1 2 5\n", {}, &report);
  EXPECT_EQ(edge_text(graph), "1>2:5 2>1:5");
  EXPECT_EQ(graph.nodes(), 4U);
  EXPECT_TRUE(report.undirected);
  EXPECT_EQ(report.notes.at(0), "source is column 1, target is column 2, weight is column 3");
  read_text("1 2.0\n2 3\n", {.header = Header::kNo}, &report);
  EXPECT_TRUE(contains(report.notes.at(0), "\"2\" and \"2.0\" are two nodes"));
}

TEST(EdgeLists, AreReadInPartsWithTheFirstErrorReported) {
  constexpr int kRows = 250'000;
  std::string text;
  for (int e = 0; e < kRows; ++e)
    text += fmt::format("\"node\n{}\",{},1.5,some more text\n", e % 1000, e);
  const Graph graph = read_text(text, {.threads = 3});
  EXPECT_EQ(graph.edges(), std::size_t{kRows});
  EXPECT_EQ(graph.nodes(), std::size_t{kRows + 1000});
  EXPECT_EQ(graph.weight(graph.labels().at("node\n999"), graph.labels().at("249999")), 1.5);
  EXPECT_TRUE(contains(error_of([&] { read_text(text + "a,b,-1,x\n" + text + "a,b,-2,x\n"); }),
                       "net.txt:500001: weight \"-1\""));
}

}  // namespace
}  // namespace crep_gpu::test
