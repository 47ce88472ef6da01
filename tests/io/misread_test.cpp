// A table is read as the graph that it holds, or the reader asks. It is never read as another.
#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <random>
#include <sstream>

#include "cli/program.hpp"

namespace crep_gpu::test {
namespace {

class Misread : public Program {
 protected:
  std::string counts(const std::string& arguments) const {
    const Ran ran = run("crep stats --json " + arguments);
    return ran.status != 0 ? ran.err
                           : fmt::format("{} {} {}", ran.number("/nodes"), ran.number("/edges"),
                                         ran.number("/total_weight"));
  }
};

TEST_F(Misread, FilesAreReadRightOrAskedAboutWithAdviceThatWorks) {
  CREP_NEEDS_DATA();
  struct Case {
    const char *file, *right, *advice = "";
  };
  for (const auto& [file, right, advice] : std::vector<Case>{
           {"misread/reporter-before-i-j.csv", "5 9 10"},
           {"misread/seconds-from-zero.txt", "4 8 12", "--weight none"},
           {"misread/corner-says-columns-send.csv", "4 4 4"},
           {"misread/weighted.lgl", "4 10 30"},
           {"misread/several-targets.sif", "6 8 8"},
           {"misread/metis-regular.graph", "6 18 18"},
           {"misread/layer-first.edges", "6 12 13", "--source 2 --target 3"},
           {"misread/metis.graph", "6 14 14"},
           {"misread/optional-weight.ncol", "5 6 6.5"},
           {"misread/dimacs.gr", "4 5 23"},
           {"misread/infomap-intra.net", "4 3 7", "--relation all"},
           {"misread/plain.sif", "9 6 6"},
           {"misread/edges-as-pairs.json", "4 3 3"},
           {"misread/matrix-notes-column.csv", "3 4 7"},
           {"misread/label-case.csv", "4 4 7"},
           {"layers/lazega.edges", "71 1574 2571", "--source 2 --target 3"},
           {"layers/vickers.edges", "29 376 740", "--source 2 --target 3"},
           {"time/email-Eu-core-temporal.txt.gz", "986 24929 332334", "--weight none"}}) {
    const std::string path = fmt::format("'{}' ", data_path(file));
    EXPECT_TRUE(contains(counts(path), *advice != '\0' ? advice : right)) << file;
    EXPECT_EQ(counts(path + advice), right) << file;
  }
  const Graph genes = read_graph(data_path("misread/corner-says-columns-send.csv"));
  EXPECT_EQ(edge_text(genes), "gnA>gnB gnA>gnC gnA>gnD gnB>gnC");
  EXPECT_TRUE(
      contains(counts(data_path("misread/no-source-column.csv")), "column that is missing"));
  EXPECT_TRUE(contains(counts(data_path("misread/matrix-header-only.csv")), "no edges"));
  const std::string unnamed = counts("- < " + data_path("misread/plain.sif"));
  EXPECT_TRUE(contains(unnamed, "--source 1 --target 3"));
  EXPECT_FALSE(contains(unnamed, "--target 2"));
}

TEST_F(Misread, TheLayoutIsShown) {
  dir_.write("g.csv", "when;layer;to;from;n\n2020-01-01;x;a;b;2\n2020-01-02;y;b;c;1\n");
  const Ran ran = run("crep stats g.csv --json");
  EXPECT_EQ(ran.text("/table/delimiter"), ";");
  for (int c = 0; const char* role : {"time", "layer", "target", "source", "weight"})
    EXPECT_EQ(ran.text(fmt::format("/table/columns/{}/role", c++)), role);
}

/// A random graph as a table, with its columns shuffled and renamed, and others among them.
class RandomTable {
 public:
  explicit RandomTable(std::uint64_t seed) : random_(seed) {
    const std::size_t rows = 30 + below(300);
    const std::size_t nodes = 12 + below(rows / 3);
    const std::string stem = below(2) == 0 ? "" : "p";
    const bool weighted = below(2) == 0;
    const std::size_t naming = below(5);
    static const std::array<std::array<const char*, 2>, 5> kEnds{
        {{"source", "target"}, {"From", "To"}, {"node1", "node2"}, {"foo", "bar"}, {"", ""}}};
    std::vector<Column> columns{{kEnds[naming][0]}, {kEnds[naming][1]}};
    if (weighted) columns.push_back({below(2) == 0 ? "weight" : "count"});
    for (std::size_t r = 0; r < rows; ++r) {
      const std::size_t i = below(nodes);
      const std::size_t j = (i + 1 + below(nodes - 1)) % nodes;
      const std::size_t weight = weighted ? 1 + below(4) : 1;
      columns[0].cells.push_back(stem + std::to_string(i));
      columns[1].cells.push_back(stem + std::to_string(j));
      if (weighted) columns[2].cells.push_back(std::to_string(weight));
      clean += fmt::format("{},{},{}\n", columns[0].cells.back(), columns[1].cells.back(), weight);
    }
    // Only names can tell a source from a target, or a weight from another number.
    if (naming < 2) std::ranges::shuffle(columns, random_);
    for (std::size_t extra = below(4); extra > 0; --extra) {
      const bool headless = naming == 4;
      const auto place = headless && below(2) == 0 ? 0
                         : headless                ? columns.size()
                                                   : below(columns.size() + 1);
      columns.insert(columns.begin() + std::ptrdiff_t(place),
                     extra_column(rows, !headless || place == 0));
    }
    const char delimiter = ",\t;"[below(3)];
    for (std::size_t r = naming == 4 ? 1 : 0; r <= rows; ++r) {
      for (const Column& column : columns)
        text += (r == 0 ? column.name : column.cells[r - 1]) +
                (&column == &columns.back() ? '\n' : delimiter);
    }
  }

  std::string text, clean = "source,target,weight\n";

 private:
  struct Column {
    std::string name;
    std::vector<std::string> cells{};
  };

  std::size_t below(std::size_t count) { return random_() % count; }

  Column extra_column(std::size_t rows, bool may_be_numbers) {
    const std::size_t kind = below(may_be_numbers ? 6 : 4);
    Column column{std::array{"kind", "date", "seen_at", "remark", "id", "layer"}[kind]};
    for (std::size_t r = 0; r < rows; ++r) {
      column.cells.push_back(
          std::array{fmt::format("k{}", below(3)), fmt::format("2020-01-{:02}", 1 + below(28)),
                     std::to_string(100 * r + below(100)), fmt::format("w{}x", below(100'000)),
                     std::to_string(r), std::to_string(1 + below(3))}[kind]);
    }
    return column;
  }

  std::mt19937_64 random_;
};

/// The readings that a question advises.
std::vector<ReadOptions> readings_in(const std::string& question) {
  std::vector<ReadOptions> readings;
  std::istringstream words(question.substr(std::min(question.rfind("; use --"), question.size())));
  for (std::string word; words >> word;) {
    if (word == "use" || word == "or") readings.push_back({.threads = 1});
    if (word == "--source") words >> readings.back().source;
    if (word == "--target") words >> readings.back().target;
    if (word == "--weight" && words >> word)
      readings.back().weight = word.substr(0, word.find(','));
  }
  return readings;
}

TEST(RandomTables, GiveTheRightGraphOrAQuestion) {
  constexpr int kTables = 1500;
  int right = 0;
  std::size_t followed = 0;
  for (int seed = 0; seed < kTables; ++seed) {
    const RandomTable table(seed);
    Graph graph;
    const std::string question =
        error_of([&] { graph = parse_graph(table.text, "table", {.threads = 1}); });
    const Graph clean = parse_graph(table.clean, "clean", {.threads = 1});
    const bool is_right = graph == clean;
    SCOPED_TRACE(fmt::format("{} {}\n{}", seed, question, table.text.substr(0, 120)));
    EXPECT_TRUE(is_right || question.find(" --") != std::string::npos);
    // Each reading that is offered is whole, has the right ends, and one has the right weights too.
    const std::vector<ReadOptions> offered = readings_in(question);
    bool any_is_right = offered.empty();
    for (const ReadOptions& options : offered) {
      const Graph advised = parse_graph(table.text, "table", options);
      EXPECT_TRUE(advised.binary() == clean.binary());
      any_is_right = any_is_right || advised == clean;
    }
    EXPECT_TRUE(any_is_right);
    followed += offered.size();
    right += is_right ? 1 : 0;
  }
  // Asking about everything would pass too.
  EXPECT_GT(right, 0.8 * kTables);
  EXPECT_GT(followed, 50U);
}

}  // namespace
}  // namespace crep_gpu::test
