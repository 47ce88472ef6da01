// Tables that could mean several things: each is read as it was meant, or the reader asks.
#include <fmt/format.h>

#include <fstream>
#include <random>

#include "cli/program.hpp"

namespace crep_gpu::test {
namespace {

struct Meant {
  std::string text;
  /// As `edge_text` gives them.
  std::string edges;
  /// What the refusal must offer, and what then reads the file; empty if there is no question.
  std::string advice{};
  /// A part of some note.
  std::string note{};
};

class Meaning : public Program {
 protected:
  void expect(const std::vector<Meant>& cases) {
    for (const Meant& meant : cases) {
      SCOPED_TRACE(meant.text.substr(0, 300));
      dir_.write("in", meant.text);
      const std::string command = "crep stats in -o out.csv ";
      Ran ran = run(command);
      EXPECT_EQ(ran.status != 0, !meant.advice.empty()) << ran.err;
      if (!meant.advice.empty()) {
        // Relations are offered as a list.
        EXPECT_TRUE(contains(ran.err,
                             meant.advice.starts_with("--relation") ? "--relation" : meant.advice));
        ran = run(command + meant.advice);
      }
      EXPECT_TRUE(contains(ran.err, meant.note));
      EXPECT_EQ(ran.status == 0 ? edge_text(read_graph(dir_.path("out.csv"))) : ran.err,
                meant.edges);
    }
  }
};

TEST_F(Meaning, OfMatrices) {
  const std::string ties = "a>b a>c b>a c>b";
  const std::string weights = "a>b:2 a>c b>a c>b:3";
  expect({{",a,b,c\na,FALSE,TRUE,TRUE\nb,TRUE,FALSE,FALSE\nc,FALSE,TRUE,FALSE\n", ties},
          {"F T T\nT F F\nF T F\n", "0>1 0>2 1>0 2>1"},
          {",a,b,c\na,,x,x\nb,x,,\nc,,x,\n", ties},
          {",Total,a,b,c\nTotal,7,1,5,1\na,3,0,2,1\nb,1,1,0,0\nc,3,0,3,0\n", weights},
          {"Count,Column Labels,,,\nRow Labels,a,b,c,Grand "
           "Total\na,,2,1,3\nb,1,,,1\nc,,3,,3\nGrand Total,1,5,1,7\n",
           weights},
          {",a,b,c\na,0,1,1\nb,1,0,1\nc,1,1,0\n", "a>b a>c b>a b>c c>a c>b"},
          {"NA 2 0 0 0\n1 NA 0 0 0\n0 0 NA 0 0\n0 0 0 NA 0\n0 0 0 0 NA\n", "0>1:2 1>0"},
          {"src,1,2,3,5\n1,0,2,0,1\n2,1,0,0,0\n4,0,0,1,0\n", "1>2:2 1>5 2>1 4>3"},
          {"who;a;b;c\na;X;2;1\nb;1;X;0\nc;0;3;X\n", weights},
          {",a,b,c\na,NA,2,1\nb,NA,NA,NA\nc,0,3,NA\n", "a>b:2 a>c c>b:3", "",
           "2 entries off the diagonal"},
          {",V1,V2,V3\na,0,2,1\nb,1,0,0\nc,0,3,0\n", weights},
          {"\"V1\" \"V2\" \"V3\"\n\"1\" 0 2 1\n\"2\" 1 0 0\n\"3\" 0 3 0\n", "1>2:2 1>3 2>1 3>2:3"},
          {",a,b,c,Σ\na,0,2,1,3\nb,1,0,0,1\nc,0,3,0,3\nΣ,1,5,1,7\n", weights, "", "totals"},
          {",a,b,c,out\na,0,2,1,3\nb,1,0,0,1\nc,0,3,0,3\nin,1,5,1,\n", weights},
          {",a,b,c,sent\na,0,2,1,3\nb,1,0,0,1\nc,0,3,0,3\n", weights},
          {"from,b,c,d\na,2,0,1\nb,0,1,0\nc,3,0,0\ne,0,0,1\n", "a>b:2 a>d b>c c>b:3 e>d"},
          {"id,2,3,4\n1,2,0,1\n2,0,1,0\n3,3,0,0\n", "1>2:2 1>4 2>3 3>2:3"},
          {",a,b,c\na,0,1,0\nb,0,0,1\n", "a>b b>c", "--format adjacency"},
          {",x,y,z\na,0,1,0\nb,1,0,1\n", "a>y b>x b>z", "--format adjacency", "two-mode"},
          {";a;b\na;0;1.500\nb;20;0\n", "a>b:1500 b>a:20", "--decimal comma"},
          {",0,1,2\n0,1,2,3\n1,2,3,1\n2,3,1,1\n3,1,3,2\n4,3,2,1\n", "1>2:3 1>3:2 2>3 3>1 3>2"}});
}

TEST_F(Meaning, OfLists) {
  expect(
      {{"a b c\nb a\nc\n", "a>b a>c b>a"},
       {"# made by hand\n1 2 3 4\n2 1\n3\n4 1 2\n", "1>2 1>3 1>4 2>1 4>1 4>2"},
       {"a: b, c\nb: a\nc:\n", "a>b a>c b>a"},
       {"1 2 3\n2 1\n3 1\n", "1>2 1>3 2>1 3>1", "--format adjlist"},
       {"id,sex,pal1,pal2\n1,f,2,3\n2,m,1,NA\n3,f,,\n", "1>2 1>3 2>1"},
       {"Class 4b,,\npal2,pal1,pupil\nc,b,a\n,a,b\n,,c\n", "a>b a>c b>a"},
       {"pupil,first,second\na,b,c\nb,a,c\nc,a,b\n", "a>b a>c b>a b>c c>a c>b", "--format adjlist"},
       {"from,to\na,\"b, c\"\nb,a\nc,a\n", "a>b a>c b>a c>a", "", "several targets"},
       {"from,to\na,\"['b', 'c']\"\nb,['a']\nc,\"['a', 'b']\"\n", "a>b a>c b>a c>a c>b"},
       {"from,to\na,b;c;x;y\nb,a\nc,a\n", "a>b a>c a>x a>y b>a c>a", "--split ';'"},
       {"from,to\nAnn,\"Lee, Ann\"\n", "Ann>Lee, Ann"}});
}

TEST_F(Meaning, OfWideTables) {
  const std::string ring = "a>b b>c c>a";
  expect(
      {{"trip,kind,end_stop,start_stop\n7,x,b,a\n8,y,c,b\n9,x,a,c\n", ring},
       {"case,clerk,payer,banker,notes\n71,Ed,a,b,x\n18,Flo,b,c,y\n39,Ed,c,a,z\n", ring},
       {"start,end,caller_city,callee_city\n9:00,9:30,a,b\n9:10,9:40,b,c\n9:20,9:50,c,a\n", ring},
       {"km,start_id,start_name,end_id,end_name\n1.5,1,a,2,b\n2.5,2,b,3,c\n0.5,3,c,1,a\n",
        "1>2 2>3 3>1", "", "use --weight 1"},
       {"topic,asker,answerer\nx,a,b\ny,b,c\nz,c,a\nx,a,b\n", "a>b:2 b>c c>a"},
       {"who,whom,day\na,b,2020-01-01\nb,c,2020-01-02\nc,a,2020-01-02\n", ring},
       {"2020-01-01,a,b\n2020-01-02,b,c\n2020-01-03,c,a\n", ring, "--source 2 --target 3"},
       {"X,1,a,b\nX,1,b,c\nY,2,c,a\nY,2,a,c\n", "a>b a>c b>c c>a", "--source 3 --target 4"},
       {"u,v,u_land,v_land,w\n1,2,a,b,1\n2,3,b,c,1\n3,1,c,a,1\n", "1>2 2>3 3>1"},
       {"user,film,weight,seen\nu,f,2,1\nv,g,1,2\nu,g,1,2\n", "u>f:2 u>g v>g"}});
}

TEST_F(Meaning, OfALongSortedTable) {
  std::mt19937 random(1);
  std::string text = "u,v,land_1,land_2\n";
  for (int e = 0; e < 20'000; ++e)
    text += fmt::format("{},{},c{},c{}\n", 1000 + e / 4 * 997, random() % 5'000'000, random() % 9,
                        random() % 9);
  EXPECT_GT(read_text(text).nodes(), 20'000U);
}

TEST_F(Meaning, OfMissingEnds) {
  expect({{"1,2\n3,\\N\nNA,1\n#N/A,2\n2,NULL\n", "1>2", "", "4 rows lack an end"},
          {"source,target\na,b\nc,\n,a\nb,NULL\n", "a>b"},
          {"\"from\",\"to\"\n\"a\",\"NA\"\n\"a\",NA\n", "a>NA"},
          {"source,target\nDE,NA\n", "DE>NA", "", "\"NA\" was read as a node"},
          {"source,target\n1,2.0\n2,1.0\n3,\n", "1>2 2>1"},
          {"%C3%85s\tb\n%22a%22\tb\n", "%22a%22>b %C3%85s>b"}});
  EXPECT_EQ(read_text("source,target\na,b\nc,\n").nodes(), 3U);
  EXPECT_EQ(read_text("source,target,weight\na,b,2\nTotal,,2\n").nodes(), 2U);
}

TEST_F(Meaning, OfWeights) {
  expect(
      {{"ego,alter,tie\na,b,yes\nb,a,no\n", "a>b"},
       {"asker,helper,advice\na,b,True\na,c,False\nb,a,True\n", "a>b b>a"},
       {"from,to,mutual\na,b,TRUE\nb,c,FALSE\n", "a>b b>c"},
       {"from,to,seen\na,b,TRUE\nb,c,FALSE\na,b,TRUE\n", "a>b:2 b>c", "--weight none"},
       {"a b {'n': 3}\nb c {}\n", "a>b:3 b>c"},
       {"a b {'color': 'red', 'km': 3}\nb c {'km': 2}\n", "a>b:3 b>c:2", "--weight \"km\""},
       {"year,from,to,Export value\n2020,a,b,3\n2020,b,c,1\n", "a>b:3 b>c"},
       {"Export value,seller,buyer,year\n3,a,b,2020\n1,b,c,2020\n2,c,a,2020\n", "a>b:3 b>c c>a:2"},
       {"source,target,kind,foo\na,b,x,3\nb,c,y,1\n", "a>b b>c", "", "use --weight 4"},
       {"a b 1\nb c 2\nc a 3\na c 5\nc b 8\nb a 9\n", "a>b a>c:5 b>a:9 b>c:2 c>a:3 c>b:8"},
       {"a b 1\nb c 2\nc a 3\na b 5\nc b 8\nb c 9\n", "a>b:2 b>c:2 c>a c>b", "--weight none"},
       {"a b\nb c 0.5\n", "a>b b>c:0.5", "--format ncol"},
       {"von;nach;n\na;b;1.500\nb;c;1.200.000\n", "a>b:1500 b>c:1200000", "--decimal comma"},
       {"a;b;1.500\nb;c;0.25\n", "a>b:1.5 b>c:0.25"},
       {"a\tb\t1,250\n", "a>b:1250", "--decimal point"},
       {"Source,Target,Type\na,b,Ungerichtet\nb,c,Gerichtet\n", "a>b b>a b>c"},

       {"a,b,4\nb,a,NA\n", "a>b b>a", "--binary", "1 rows lack their weight"}});
  ReadReport report;
  read_text("a,b,4\nb,a,-3\n", {.binary = true}, &report);
  EXPECT_TRUE(contains(report.notes[0], "1 rows have a negative weight"));
  EXPECT_EQ(edge_text(read_text("ego,alter,tie\na,b,TRUE\nb,a,FALSE\n", {.binary = true})), "a>b");
}

TEST_F(Meaning, OfRelations) {
  const std::string net = "*Vertices 2\n*Arcs :1 \"likes\"\n1 2\n*Arcs :2 \"dislikes\"\n2 1 2\n";
  expect({{net, "2>1:2", "--relation dislikes"},
          {net, "1>2 2>1:2", "--relation all"},
          {"*Vertices 2\n*Arcs\n1: 1 2 1\n2: 2 1 -1\n", "1>2", "--relation 1"},
          {"*Vertices 2\n*Arcs :4 \"only\"\n1 2\n", "1>2"},
          {"*Vertices 3 1\n*Matrix\n0 2\n", "1>3:2", "", "two-mode"},
          {"DL\nN=2 NM=2\nLEVEL LABELS:\nlikes\nhates\nDATA:\n0 1\n0 0\n0 0\n3 0\n", "2>1:3",
           "--relation hates"},
          {"dl n=2 nm=2 format=el1\ndata:\n1 2\n!\n2 1 5\n", "2>1:5", "--relation 2"}});
}

TEST_F(Meaning, OfDeclaredFormats) {
  const std::string edges = "a>b:2 b>a b>c";
  expect(
      {{"dl n=3 format=edgelist1\nlabels embedded\ndata:\na b 2\nB a\nb c\n", edges},
       {"DL\nN=3\nFORMAT = FULLMATRIX DIAGONAL ABSENT\nROW LABELS:\n\"a\"\nb\nc\nCOLUMN "
        "LABELS:\na\nb\nc\nDATA:\n2 0\n1 1\n0 0\n",
        edges},
       {"dl n=3 format=nodelist1\ndata:\n1 2 3\n2\n", "1>2 1>3"},
       {"dl n=2 format=lowerhalf\ndata:\n0\n4 0\n", "1>2:4 2>1:4"},
       {"dl nr=1, nc=2\ndata:\n0 1\n", "r1>c2", "", "two-mode"},
       {"/* x */ strict digraph \"g\" { rankdir=LR; edge [weight=2]; a:p -> \"b\"; a -> b\n"
        "subgraph s { edge [weight=1] b -> {a; c} } // x\n}",
        edges},
       {"graph { 0 [label=a] 1 [label=<b>] 0 -- 1 }", "a>b b>a"},
       {R"({"nodes": [{"name": "a"}, {"name": "b"}, {"name": "c"}], "links": [{"source": 0, "target": 1, "value": 2}, {"source": 1, "target": 0}, {"source": 1, "target": 2}]})",
        edges},
       {R"([{"from": "a", "to": "b", "weight": 2}, {"from": "b", "to": "a"}, {"from": "b", "to": "c"}])",
        edges},
       {"<gexf><graph><attributes class='edge'><attribute id='0' "
        "title='count'/></attributes><nodes><node id='1' label='a'/><node id='2' "
        "label='b'/></nodes>"
        "<edges><edge source='1' target='2'><attvalues><attvalue for='0' "
        "value='3'/></attvalues></edge></edges></graph></gexf>",
        "a>b:3 b>a:3"},
       {"<graphml><key id='w' for='node' attr.name='weight'/><graph><node id='n5'><data "
        "key='g'><y:S><y:NodeLabel>a</y:NodeLabel></y:S></data></node>"
        "<node id='n1'><data key='g'><y:NodeLabel>b</y:NodeLabel></data></node><edge source='n5' "
        "target='n1'><data key='w'>4</data></edge></graph></graphml>",
        "a>b:4"}});
}

TEST_F(Meaning, OfFormatsOfLines) {
  const std::string path = "1>2:5 2>1:5 2>3:7 3>2:7";
  expect({{"% x\n4 2 011 2\n9 9 2 5\n9 9 1 5 3 7\n9 9 2 7\n9 9\n", path},
          {"3 1\n\n3\n2\n", "2>3 3>2"},
          {"3 2\n1 2\n2 3\n3 1\n", "1>2 2>3 3>1 3>2"},
          {"p edge 3 4\ne 1 2 5\ne 2 1 5\ne 2 3 7\ne 3 2 7\n", path},
          {"c x\np min 2 1\nn 1 4\na 1 2 0 6 3\n", "1>2:6"},
          {"# 1\n2 5\n# 2\n3 7\n", path},
          {"# 1\n1 2\n# 2\n2 3\n", "1>2 2>3"},
          {"a pp b c\nb pp c\nc pp a\nd pp a\n", "a>b a>c b>c c>a d>a", "--format sif"},
          {"*Links\n0 7 2\n7 0\n", "0>7:2 7>0"},
          {"*Vertices 2\n0 a\n1 b\n*Links 1\n0 1\n", "a>b"},
          {"*Multilayer\n1 1 1 2 3\n1 1 2 1 9\n2 2 2 1\n", "2>1", "--relation 2"},
          {"*Vertices 2\n1 a\n2 b\n*States\n7 1\n8 2\n9 1\n*Links\n7 8\n9 8\n", "a>b:2"},
          {R"([["a", "b", 2], ["b", "c", {"weight": 3}], ["c", "a"]])", "a>b:2 b>c:3 c>a"},
          {"digraph { a -> b [dir=back] }", "b>a"},
          {"graph { a -- b [dir=forward]; b -- c [dir=back]; c -- d }", "a>b c>b c>d d>c"},
          {"dl nr=2 nc=2 labels embedded\ndata:\nx y\na 1 0\nb 2 1\n", "a>x b>x:2 b>y", "",
           "two-mode"},
          {"dl nr=2 nc=2 labels embedded\ndata:\na b\na 0 1\nb 2 0\n", "a>b b>a:2"},
          {"to/from,a,b,c\na,0,1,1\nb,0,0,2\nc,0,0,0\n", "b>a c>a c>b:2", "",
           "columns are the sources"},
          {"from/to,a,b,c\na,0,1,1\nb,0,0,2\nc,0,0,0\n", "a>b a>c b>c:2"}});
  EXPECT_EQ(edge_text(read_text("a b 2\n", {.transpose = true})), "b>a:2");
  EXPECT_EQ(edge_text(read_text("to/from,a,b\na,0,1\nb,0,0\n", {.transpose = true})), "b>a");
}

TEST_F(Meaning, OfLabelsThatLookAlike) {
  for (const char* const other : {"ZO\u00cb", "Zoe\u0308", "\uff3a\uff4f\u00eb"}) {
    ReadReport report;
    EXPECT_EQ(read_text(fmt::format("Zo\u00eb x\nx {}\n", other), {}, &report).nodes(), 3U);
    EXPECT_TRUE(contains(report.notes.back(), "differ only in case, Unicode form or width"));
  }
  ReadReport report;
  read_text("Zo\u00eb x\nx Zoe\n", {}, &report);
  EXPECT_FALSE(contains(report.notes.back(), "differ only"));
}

TEST(DeclaredFormats, HaveLimitsAndRefuseDamage) {
  std::string many;
  for (int n = 0; n < 3000; ++n) many += fmt::format("n{} ", n);
  for (const auto& test : std::vector<std::pair<std::string, std::string>>{
           {"digraph " + std::string(100'000, '{'), "nest more than 64"},
           {"{\"a\":" + std::string(100'000, '['), "nest more than 64"},
           {fmt::format("digraph {{ {{{0}}} -> {{{0}}} }}", many), "more than the limit"},
           {"digraph { a -> b", "the file ends"},
           {"digraph { a -- b }", "\"--\" stands where"},
           {R"({"links": [{"source": 1, "target": 2})", "malformed or cut short"},
           {R"({"nodes": ["a"], "links": [{"source": "a", "target": "b"}]})", "not declared"},
           {"dl n=2000000000\ndata:\n", "the limit for a file of this size"},
           {"dl n=2\ndata:\n0 1 0\n", "ends inside a matrix"},
           {"dl n=2 format=el1\ndata:\n1 3\n", "a node from 1 to 2"},
           {"p sp 2000000000 1\na 1 2 1\n", "the limit for a file of this size"},
           {"p sp 2 2\na 1 2 1\n", "ends after 1 of the 2"},
           {"p sp 2 1\na 1 3 1\n", "a node from 1 to 2"},
           {"[[0, 1], [1, 0]]", "may be a matrix"},
           {"a,\"" + std::string(17 << 20, 'x') + "\"\n", "the quoted field"},
           {"PAR1\x15\x04", "read_parquet"},
           {"a,b,c,who\n0,1,0,a\n1,0,1,b\n0,0,0,c\n", "move that column to the front"}}) {
    EXPECT_TRUE(contains(error_of([&] { read_text(test.first); }), test.second))
        << test.first.substr(0, 80);
  }
}

// Each row of the table gives the right nodes, edges and weight, and says whether asking is
// allowed.
TEST(MessyFiles, AreReadAsTheirTableSays) {
  CREP_NEEDS_DATA();
  std::ifstream table(data_path("messy/expected.tsv"));
  int files = 0;
  for (std::string name, right, rest; std::getline(table, name, '\t') &&
                                      std::getline(table, right, '\t') &&
                                      std::getline(table, rest);) {
    if (files++ == 0) continue;
    std::string found = name.ends_with(".parquet") ? "from Python" : "ask";
    error_of([&] {
      const Graph graph = read_graph(data_path("messy/" + name));
      found = fmt::format("{} {} {}", graph.nodes(), graph.edges(), graph.total_weight());
    });
    EXPECT_TRUE(contains(right, found)) << name;
  }
  EXPECT_GT(files, 30);
}

}  // namespace
}  // namespace crep_gpu::test
