// Edge lists that are read in parts: by several ranks, or from a folder.
#include <fmt/format.h>

#include <filesystem>

#include "cli/program.hpp"
#include "support/ranks.hpp"

namespace crep_gpu::test {
namespace {

class PartFiles : public Program {
 protected:
  void expect_shards(const std::string& name, const Graph& expected, ReadOptions options = {},
                     const std::vector<std::size_t>& counts = {1, 2, 7}) const {
    options.threads = 1;
    for (const std::size_t ranks : counts) {
      for (const Graph& graph : on_ranks(ranks, [&](Cluster& cluster) {
             const Graph shard = read_shard(cluster, dir_.path(name), options);
             EXPECT_EQ(shard.self_loops_dropped(), expected.self_loops_dropped());
             EXPECT_EQ(shard.total_weight(), expected.total_weight());
             return whole_of(shard);
           }))
        EXPECT_TRUE(graph == expected) << ranks << " ranks: " << dir_.read(name).substr(0, 60);
    }
  }

  /// It must be the same on every rank.
  template <class E = InputError>
  std::string refusal(const std::string& name, const ReadOptions& options = {}) const {
    const auto errors = on_ranks(3, [&](Cluster& cluster) {
      return error_of<E>([&] { read_shard(cluster, dir_.path(name), options); });
    });
    EXPECT_TRUE(errors[1] == errors[0] && errors[2] == errors[0]) << errors[0] << errors[1];
    return errors[0];
  }

  static std::string rows(int first, int last, const char* format) {
    std::string text;
    for (int n = first; n < last; ++n)
      text += fmt::format(fmt::runtime(format), n % 41, n * 7 % 53, 0.1 * (n % 9));
    return text;
  }
};

TEST_F(PartFiles, RanksReadWhatOneProcessDoes) {
  for (const std::string& text : std::vector<std::string>{
           rows(0, 200, "{} {}\n"), "1 2\n2 3",
           "\xef\xbb\xbf"
           "A title\nto,from,weight\r\n" +
               rows(0, 90, "{},{},{:.1f}\r\n"),
           "# SNAP\n# Nodes: 9 Edges: 80\n" + rows(0, 80, "{}\t{}\r"),
           "% sym positive\n% 2 9 9\n1 2 3\n4 2 1\n",
           "source;target\n" + rows(0, 50, "{};{}\n") + rows(0, 60, "\"n;{}\";\xc3\xa5{}\n"),
           "source,target,remark\n" + rows(0, 40, "{},{},\"one\n3,4,two\"\n"),
           "source,target\n" + rows(0, 70, "{},{}.0\n") + "77,\n",
           rows(0, 30, "{}000000000000 -{}\n") + "\x1a"}) {
    const std::string path = dir_.write("g.csv", text);
    const Graph expected = read_graph(path);
    expect_shards("g.csv", expected);
    ASSERT_EQ(run("gzip -kf g.csv").status, 0);
    expect_shards("g.csv.gz", expected, {}, {3});
  }
  const std::string path = dir_.write("g.csv", rows(0, 200, "{} {} {:.1f}\n"));
  for (const ReadOptions& options :
       {ReadOptions{.binary = true}, {.undirected = true}, {.transpose = true}})
    expect_shards("g.csv", read_graph(path, options), options, {3});
}

TEST_F(PartFiles, AFolderIsOneTable) {
  const auto part = [](int first, int last) {
    return "dst,src\n" + rows(first, last, "u{},u{}\n");
  };
  const Graph expected = read_text(part(0, 300));
  ASSERT_EQ(run("mkdir -p g/day=2 g/_temporary; touch g/_SUCCESS g/part-00000.csv").status, 0);
  dir_.write("g/part-00001.csv", part(0, 0));
  dir_.write("g/part-00002.csv", part(0, 100));
  dir_.write("g/3.part", part(100, 120));
  dir_.write("g/day=2/part-00000.csv", part(120, 300));
  for (const char* other :
       {"g/.part-00002.csv.crc", "g/_temporary/part-00009.csv", "g/README", "g/partners.csv"})
    dir_.write(other, "not,this\n");
  ReadReport report;
  EXPECT_TRUE(read_graph(dir_.path("g"), {}, &report) == expected);
  EXPECT_TRUE(contains(report.notes.at(1), "left out, such as \"README\""));
  expect_shards("g", expected);
  ASSERT_EQ(run("gzip g/part-00002.csv g/part-00000.csv && xz g/day=2/part-00000.csv").status, 0);
  expect_shards("g", expected);
  dir_.write("g/part-00004.csv", "src,dst\nu1,u2\n");
  EXPECT_TRUE(contains(refusal("g"), "part-00004.csv:1: its columns are in another order"));
}

TEST_F(PartFiles, AHeaderMayStandAloneOrEndOtherwise) {
  const Graph expected = read_text("dst,src\n" + rows(0, 300, "{},{}\n"));
  ASSERT_EQ(run("mkdir g").status, 0);
  dir_.write("g/part-1", rows(0, 100, "{},{}\n"));
  dir_.write("g/part-2", "dst,src\r\n" + rows(100, 300, "{},{}\r\n"));
  for (const char* header : {"dst,src\n", "dst,src"}) {
    dir_.write("g/part-0", header);
    EXPECT_TRUE(read_graph(dir_.path("g")) == expected);
    expect_shards("g", expected, {}, {3});
  }
  // A part of one row is no header.
  dir_.write("g/part-0", rows(0, 1, "{},{}\n"));
  dir_.write("g/part-1", rows(1, 100, "{},{}\n"));
  dir_.write("g/part-2", rows(100, 300, "{},{}\n"));
  EXPECT_TRUE(read_graph(dir_.path("g")) == read_text(rows(0, 300, "{},{}\n")));
}

TEST_F(PartFiles, ABadLineIsNamedOnEveryRank) {
  dir_.write("g.txt", rows(0, 2000, "{} {} 2\r\n") + "3 4 -1\r\n" + rows(0, 10, "{} {} 2\r\n"));
  ASSERT_EQ(run("gzip -k g.txt; mkdir g; head -n 1500 g.txt > g/part-0; cp g.txt g/part-1").status,
            0);
  for (const auto& [name, place] : {std::pair{"g.txt", "g.txt:2001: weight"},
                                    {"g.txt.gz", "g.txt.gz:2001: weight"},
                                    {"g", "part-1:2001: weight"}})
    EXPECT_TRUE(contains(refusal(name), place));
  dir_.write("latin.txt", "a b\nb c\nc \xe5\n");
  EXPECT_TRUE(contains(refusal("latin.txt"), "latin.txt:3: \"\\xe5\" is not UTF-8"));
  ASSERT_EQ(
      run("head -c 300 g.txt.gz > cut.gz; mkdir none; tar cf g.tar g.txt; touch empty").status, 0);
  dir_.write("short.txt", "# Nodes: 9 Edges: 80\n" + rows(0, 79, "{} {}\n"));
  dir_.write("g.gml", "graph [ node [ id 1 ] ]");
  for (const auto& [name, cause] : {std::pair{"cut.gz", "truncated"},
                                    {"none", "holds no parts"},
                                    {"g.tar", "it is an archive"},
                                    {"absent", "cannot be read"},
                                    {"empty", "holds no edges"},
                                    {"short.txt", "after 79 of the 80 edges"},
                                    {"g.gml", "its format, gml, cannot be read in parts"}})
    EXPECT_TRUE(contains(refusal(name), cause));
  EXPECT_TRUE(
      contains(refusal<OptionError>("absent", {.filters = {.giant = true}}), "--giant needs"));
  EXPECT_TRUE(contains(refusal<OptionError>("absent", {.time = "3"}), "--time needs"));
}

class LongParts : public PartFiles {};

TEST_F(LongParts, BlocksEndBetweenRecordsAndKeepTheirLines) {
  // Some 20 MB, so that there are several blocks.
  ASSERT_EQ(run("awk 'BEGIN { print \"source,target,remark\"; r = sprintf(\"%400s\", \"x\"); "
                "for (n = 0; n < 50000; ++n) printf \"%d,%d,\\\"%s\\r\\n1,2\\\"\\r\\n\", n % 997, "
                "n % 1009, r }' "
                "> g.csv; tr -d '\"' < g.csv | grep x > h.csv; gzip -1k h.csv")
                .status,
            0);
  const Graph expected = read_graph(dir_.path("g.csv"));
  for (const char* name : {"g.csv", "h.csv", "h.csv.gz"}) expect_shards(name, expected, {}, {2});
  ASSERT_EQ(run("echo 5 >> g.csv; echo 5 >> h.csv; gzip -1kf h.csv").status, 0);
  EXPECT_TRUE(contains(refusal("g.csv"), "g.csv:100002: the row"));
  for (const char* name : {"h.csv", "h.csv.gz"})
    EXPECT_TRUE(contains(refusal(name), ":50001: the row"));
}

}  // namespace
}  // namespace crep_gpu::test
