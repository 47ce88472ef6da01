// Checkpoints and MPI.
#include <fmt/format.h>

#include <filesystem>

#include "cli/program.hpp"
#include "reference/algorithm1.hpp"

namespace crep_gpu::test {
namespace {

class Jobs : public Program {
 protected:
  void SetUp() override {
    write_graph(generate_benchmark({.nodes = 60}).graph, dir_.path("g.txt"));
  }

  static std::string mpirun(int ranks) {
    return fmt::format("timeout 300 mpirun --allow-run-as-root --oversubscribe -q -n {} ", ranks);
  }

  /// The scores and the saved model.
  std::string outcome(const std::string& line) const {
    const Ran ran = run(line + " -q --json -o m.npz");
    EXPECT_EQ(ran.status, 0) << line << ran.err;
    const std::size_t scores = ran.out.find("\"results\"");
    return (scores == std::string::npos ? "" : ran.out.substr(scores)) + dir_.read("m.npz");
  }
};

TEST_F(Jobs, AKilledRunResumesToTheSameResultAndRedoesOnlyTheRest) {
  for (const std::string command : {"crep fit g.txt -K 32 --restarts 24 --max-iter 400 --tol 0",
                                    "crep cv g.txt -K 8,4 --folds 4 --max-iter 2000 --tol 0"}) {
    const std::string expected = outcome(command);
    std::filesystem::remove_all(dir_.path("c"));
    for (const int job : {0, 2, 3}) {
      run(
          fmt::format("{} --threads 1 --checkpoint c & until test -e c/job-{}.bin || ! kill -0 $!; "
                      "do sleep 0.002; done; kill -KILL $!; wait",
                      command, job));
    }
    const int saved = std::stoi(run("ls c/job-*.bin | wc -l").out);
    EXPECT_GE(saved, 4);
    // A damaged file is redone. A whole one is not touched.
    const std::string before = run("printf x >> c/job-1.bin; ls -i c/job-0.bin").out;
    EXPECT_EQ(run(command + " --checkpoint c --json").number("/jobs_resumed"), saved - 1);
    EXPECT_TRUE(outcome(command + " --checkpoint c") == expected);
    EXPECT_EQ(run("ls -i c/job-0.bin").out, before);
  }
}

TEST_F(Jobs, AnotherRunsCheckpointIsRefusedByName) {
  ASSERT_EQ(run("crep fit g.txt -K 2 --checkpoint c").status, 0);
  EXPECT_TRUE(contains(run("crep fit g.txt -K 2 --seed 5 --checkpoint c").err,
                       "c: the checkpoint is of another run: its seed is 1, not 5"));
  EXPECT_TRUE(
      contains(run("crep cv g.txt -K 2 --checkpoint c").err, "its communities is 2, not [2]"));
  EXPECT_TRUE(contains(run("echo 0 1 0.5 | cat g.txt - | crep fit - -K 2 --checkpoint c").err,
                       "its graph is 60 nodes"));
}

TEST_F(Jobs, CheckpointsOfFormatVersion1StillResume) {
  dir_.write("small.txt", "ann bo\nbo ann\nbo cy\ncy di\ndi ann\nann cy\ndi bo\n");
  ASSERT_EQ(run("cp -r '" CREP_TESTS_DIR "/data/checkpoint-v1' c").status, 0);
  const std::string command =
      "crep cv small.txt -K 2 --folds 2 --restarts 2 --max-iter 5 --tol 0 -o m.npz --json";
  const Ran fresh = run(command);
  const double likelihood = read_model(dir_.path("m.npz")).log_pseudo_likelihood;
  const std::string before = run("ls -i c/refit").out;
  const Ran resumed = run(command + " --checkpoint c");
  EXPECT_EQ(resumed.number("/jobs_resumed"), 2);
  EXPECT_EQ(run("ls -i c/refit").out, before);
  EXPECT_NEAR(resumed.number("/best/folds/1/log_pseudo_likelihood"),
              fresh.number("/best/folds/1/log_pseudo_likelihood"), 1e-3);
  EXPECT_NEAR(read_model(dir_.path("m.npz")).log_pseudo_likelihood, likelihood, 1e-3);
}

#ifdef CREP_WITH_MPI

TEST_F(Jobs, AnyNumberOfRanksGivesTheBitsOfOneProcess) {
  std::vector<std::pair<std::string, std::string>> devices{{"crep ", " --device cpu"}};
  if (run("command -v cudasim").status == 0)
    devices.emplace_back("cudasim --devices 2 crep ", " --device cuda");
  for (const auto& [program, device] : devices) {
    // The second has fewer jobs than ranks.
    for (const char* command :
         {"fit g.txt -K 2 --restarts 40 --max-iter 2",
          "cv g.txt -K 2 --folds 2 --restarts 2 --max-iter 2 --average",
          "fit g.txt -K 2 --restarts 20 --max-iter 2 --likelihood joint --tied"}) {
      const std::string line = fmt::format("{}{}{}", program, command, device);
      const std::string expected = outcome(line);
      for (const int ranks : {1, 2, 3})
        EXPECT_TRUE(outcome(mpirun(ranks) + line + " --mpi") == expected) << ranks << line;
    }
  }
  const std::string resumable = mpirun(3) + "crep cv g.txt -K 2,3 --mpi --checkpoint c --json";
  EXPECT_EQ(run(resumable).number("/ranks"), 3);
  EXPECT_EQ(run(resumable).number("/jobs_resumed"), 10);
}

TEST_F(Jobs, AnErrorOnAnyRankEndsTheRunWithThatError) {
  const auto with_second_rank = [&](const char* prefix, const char* graph, const char* options) {
    const Ran ran = run(fmt::format("{0}crep fit g.txt {1} : -n 1 {2} crep fit {3} {1} {4}",
                                    mpirun(1), "-K 2 --restarts 64 --tol 0 --max-iter 2e9 --mpi -q",
                                    prefix, graph, options));
    EXPECT_EQ(ran.status, 1);
    return ran.err;
  };
  EXPECT_TRUE(
      contains(with_second_rank("", "absent.txt", ""), "crep: rank 1: absent.txt: cannot be read"));
  EXPECT_TRUE(contains(with_second_rank("", "g.txt", "--seed 2"), "its seed is 1, not 2"));
  // Rank 0 is by then in a job that would never end.
  if (run("command -v cudasim").status == 0) {
    EXPECT_TRUE(contains(with_second_rank("cudasim --fail-allocation 9", "g.txt", "--device cuda"),
                         "rank 1: cuda:0 is out of memory"));
  }
}

TEST_F(Jobs, RanksStartAgainOnTheCpuIfOneCardRunsOutOfMemory) {
  if (run("command -v cudasim").status != 0) GTEST_SKIP() << "the simulator is not built";
  const std::string eager =
      "mkdir -p crep_gpu && echo 1e-9 > crep_gpu/break-even-$(uname -n).txt && export "
      "XDG_CACHE_HOME=$PWD && ";
  for (const char* command :
       {"fit g.txt -K 2 --restarts 64 --max-iter 2", "communities g.txt --shard"}) {
    const Ran ran =
        run(fmt::format("{0}{1}cudasim crep {2} --mpi --json : -n 1 cudasim --fail-allocation 9 "
                        "crep {2} --mpi --json",
                        eager, mpirun(1), command));
    ASSERT_EQ(ran.status, 0) << ran.err;
    EXPECT_EQ(ran.text("/device"), "cpu");
    EXPECT_TRUE(contains(ran.out, "not a GPU: rank 1: cuda:0 is out of memory"));
  }
}

TEST_F(Jobs, ShardsFindTheCommunitiesOfOneProcess) {
  ASSERT_EQ(run("crep generate benchmark --nodes 12000 -K 20 --overlap 0.2 --mixing 0.02 -o - | "
                "sed '1d; s/^/n/; s/ / n/' > text.txt; gzip -k text.txt; mkdir parts; "
                "split -n l/4 -d text.txt parts/part-")
                .status,
            0);
  const auto found = [&](const std::string& start, const std::string& rest) {
    const Ran ran = run(fmt::format(
        "{}crep communities {} --memberships m.csv --levels l.csv --json", start, rest));
    EXPECT_TRUE(ran.status == 0 && contains(ran.out, "\"mixed\": true")) << rest << ran.err;
    return run("cat m.csv l.csv; rm m.csv l.csv").out;
  };
  const std::string expected = found("", "text.txt");
  for (const auto& [ranks, graph] : {std::pair{1, "text.txt"},
                                     {2, "text.txt.gz"},
                                     {3, "parts"},
                                     {7, "text.txt"},
                                     {2, "- < text.txt.gz"}})
    EXPECT_TRUE(found(mpirun(ranks), fmt::format("--mpi --shard --threads 1 {}", graph)) ==
                expected)
        << ranks << graph;
}

TEST_F(Jobs, ShardsFitAsOneProcessDoes) {
  const std::string line =
      "crep fit g.txt -K 3 --restarts 2 --max-iter 10 --precision f64 -o m.npz --json";
  ASSERT_EQ(run(line).status, 0);
  const Model expected = read_model(dir_.path("m.npz"));
  std::vector<std::string> lines{mpirun(3) + line + " --mpi --shard"};
  if (run("command -v cudasim").status == 0)
    lines.push_back(mpirun(2) + "cudasim --devices 2 " + line + " --mpi --shard --device cuda");
  for (const std::string& cut : lines) {
    const Ran ran = run("rm m.npz; " + cut);
    ASSERT_EQ(ran.status, 0) << ran.err;
    EXPECT_GT(ran.number("/traffic/nodes"), 0);
    const Model model = read_model(dir_.path("m.npz"));
    // A GPU's spectral start rounds differently, in float32.
    expect_close(model, expected, cut == lines[0] ? 1e-9 : 1e-3);
    EXPECT_NEAR(model.log_pseudo_likelihood,
                reference::log_pseudo_likelihood(dense(read_graph(dir_.path("g.txt"))), model),
                1e-8);
  }
}

TEST_F(Jobs, ShardsRefuseByNameAndReportABadLineOnce) {
  const auto error = [&](const std::string& rest) {
    return run(mpirun(2) + "crep " + rest + " --mpi").err;
  };
  const Ran bad = run("(seq 2000 | sed 's/$/ 1/'; echo 7) > bad.txt; " + mpirun(3) +
                      "crep communities bad.txt --mpi --shard");
  EXPECT_EQ(bad.status, 1);
  EXPECT_TRUE(bad.err.starts_with("crep: rank 2: bad.txt:2001: the row") &&
              std::ranges::count(bad.err, '\n') == 1)
      << bad.err;
  EXPECT_TRUE(contains(error("communities absent"), "add --shard"));
  EXPECT_TRUE(
      contains(error("communities absent --shard --report r.html"), "--report needs the whole"));
  EXPECT_TRUE(contains(error("communities absent --shard --nodes n.csv"),
                       "--nodes cannot go with --shard"));
  EXPECT_TRUE(contains(error("cv absent -K 2 --shard"), "cv needs the whole"));
}

TEST_F(Jobs, ShardsSaveAtASignalAndEndWhenARankDies) {
  const std::string line =
      "crep fit g.txt -K 2 --restarts 1 --tol 0 --max-iter 2e9 --mpi --shard -q";
  const auto signalled = [&](const char* signal, const char* folder, const char* seconds) {
    return run(fmt::format(
        "{0}{1} --checkpoint {3} --checkpoint-seconds {4} : -n 1 sh -c 'echo $$ > pid; exec {1} "
        "--checkpoint {3} --checkpoint-seconds {4}' & until test -e {3}/checkpoint.txt || ! kill "
        "-0 $!; do sleep 0.01; "
        "done; sleep 0.2; kill -{2} $(cat pid); wait $!",
        mpirun(1), line, signal, folder, seconds));
  };
  const Ran stopped = signalled("TERM", "c", "1000");
  EXPECT_TRUE(contains(stopped.err, "the same command resumes"));
  EXPECT_EQ(run("ls c/running").out, "0.0-step\n");
  // `timeout` would give 124.
  EXPECT_EQ(signalled("KILL", "d", "1000").status, 128 + 9);
}

#endif

}  // namespace
}  // namespace crep_gpu::test
