// `crep stats` and `crep fit`.
#include <fmt/format.h>

#include <algorithm>

#include "cli/program.hpp"

namespace crep_gpu::test {
namespace {

constexpr const char* kTinyGraph = "from,to,count\na,b,2\nb,a,1\nb,c,1\nc,a,3\nc,c,1\n";

TEST_F(Program, StatsGivesThePublishedTable) {
  CREP_NEEDS_DATA();
  struct Row {
    const char* arguments;
    double nodes, edges, weight, reciprocity;
  };
  for (const Row& row :
       std::vector<Row>{{"email-Eu-core.txt --paper-filter", 834, 24348, 24348, 0.7282},
                        {"polblogs.mtx --paper-filter", 830, 16107, 16165, 0.2865},
                        {"out.dnc-temporalGraph --paper-filter", 548, 3575, 26227, 0.6338},
                        {"moreno_health.txt --paper-filter", 2213, 11676, 11676, 0.4305},
                        {"out.wiki_talk_ht --paper-filter", 80, 164, 368, 0.3537},
                        {"out.moreno_seventh_seventh --paper-filter", 29, 376, 740, 0.6702},
                        {"out.moreno_innovation_innovation --core --giant", 95, 458, 458, 0.3362},
                        {"wiki-Vote.txt", 7115, 103689, 103689, 0.0565},
                        {"soc-Slashdot0902.txt.gz", 82168, 870161, 870161, 0.8411}}) {
    SCOPED_TRACE(row.arguments);
    const Ran ran =
        run(fmt::format("crep stats --json '{}'{}", data_path("networks/"), row.arguments));
    EXPECT_EQ(ran.number("/nodes"), row.nodes);
    EXPECT_EQ(ran.number("/edges"), row.edges);
    EXPECT_EQ(ran.number("/total_weight"), row.weight);
    EXPECT_NEAR(ran.number("/reciprocity"), row.reciprocity, 5e-5);
  }
  EXPECT_EQ(
      run(fmt::format("crep stats --json '{}'", data_path("networks/syn111.dat"))).number("/nodes"),
      600);
}

TEST_F(Program, StatsReadsAGzippedPipeAndSaysWhichColumnsItUsed) {
  dir_.write("g.csv", kTinyGraph);
  const Ran ran = run("gzip -c g.csv | crep stats - --json");
  EXPECT_EQ(ran.number("/total_weight"), 7);
  EXPECT_EQ(ran.number("/self_loops_dropped"), 1);
  EXPECT_TRUE(contains(ran.err, "weight is column 3 (\"count\")"));
  EXPECT_EQ(run("crep --quiet stats g.csv").err, "");
}

TEST_F(Program, FitSavesWhatItReportsAndTheSameBytesEachTime) {
  dir_.write("g.csv", kTinyGraph);
  const Ran ran = run("crep fit g.csv -K 2 --restarts 3 -o m.npz --memberships m.csv --json");
  ASSERT_EQ(ran.status, 0) << ran.err;
  const Model model = read_model(dir_.path("m.npz"));
  EXPECT_EQ(ran.number("/log_pseudo_likelihood"), model.log_pseudo_likelihood);
  EXPECT_EQ(ran.number("/eta"), model.eta);
  EXPECT_EQ(ran.number("/converged"), 1);
  EXPECT_EQ(ran.text("/device"), "cpu");
  EXPECT_GT(ran.number("/restarts/2/iterations"), 0);
  EXPECT_GT(ran.number("/seconds/iterate"), 0);
  EXPECT_TRUE(contains(dir_.read("m.csv"), "\n\"c\","));
  EXPECT_TRUE(contains(run("crep fit g.csv -K 2 --restarts 3 -o again.npz --threads 1").out,
                       "converged after"));
  EXPECT_EQ(dir_.read("again.npz"), dir_.read("m.npz"));
  EXPECT_NEAR(
      run("crep fit g.csv --init m.npz --max-iter 0 --json").number("/log_pseudo_likelihood"),
      model.log_pseudo_likelihood, 1e-5);
}

TEST_F(Program, FailuresGiveOneLineAndTheirStatus) {
  dir_.write("g.csv", kTinyGraph);
  dir_.write("bad.txt", "1 2 -1\n");
  struct Case {
    const char* arguments;
    int status;
    const char* message;
  };
  for (const Case& test :
       std::vector<Case>{{"", 2, "name a command"},
                         {"fit g.csv", 2, "-K"},
                         {"fit g.csv -K two", 2, "-K is \"two\""},
                         {"fit g.csv -K 2 --model x", 2, "use crep-nc, crep"},
                         {"fit g.csv -K 2 --seed -1", 2, "--seed"},
                         {"fit g.csv -K 2 --bogus", 2, "--bogus"},
                         {"fit g.csv -K 2 -o ./g.csv", 2, "would be overwritten"},
                         {"fit bad.txt -K 2", 1, "bad.txt:1: weight"},
                         {"fit absent.txt -K 2 -o no/m.npz", 1, "no/m.npz: cannot be written"},
                         {"stats -q g.csv >/dev/full", 1, "standard output"}}) {
    const Ran ran = run(fmt::format("crep {}", test.arguments));
    EXPECT_EQ(ran.status, test.status) << test.arguments;
    EXPECT_TRUE(contains(ran.err, test.message));
    EXPECT_EQ(std::ranges::count(ran.err, '\n'), 1) << ran.err;
    EXPECT_EQ(ran.out, "");
  }
}

TEST_F(Program, CtrlCSavesTheBestFitSoFar) {
  dir_.write("g.csv", kTinyGraph);
  const Ran ran =
      run("timeout --preserve-status -k 60 -s INT 2 crep fit g.csv -K 2 --tol 0 --max-iter 2e9 -o "
          "m.npz --json");
  EXPECT_EQ(ran.status, 130);
  EXPECT_EQ(ran.text("/stop_reason"), "cancelled");
  EXPECT_FALSE(std::filesystem::exists(dir_.path("m.npz")));
  EXPECT_EQ(read_model(dir_.path("m.partial.npz")).iterations, ran.number("/iterations"));
  // It stays marked under any name, and in what is made of it.
  const Ran sampled = run("mv m.partial.npz m.npz && crep extend m.npz g.csv -o e.npz");
  EXPECT_TRUE(contains(sampled.err, "the model is unfinished")) << sampled.err;
  EXPECT_TRUE(read_model(dir_.path("e.npz")).unfinished);
}

}  // namespace
}  // namespace crep_gpu::test
