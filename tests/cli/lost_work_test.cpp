// Signals, full disks and clashing paths.
#include <fmt/format.h>

#include <chrono>
#include <random>

#include "cli/program.hpp"

namespace crep_gpu::test {
namespace {

class LostWork : public Program {
 protected:
  void SetUp() override {
    write_graph(generate_benchmark({.nodes = 300}).graph, dir_.path("g.txt"));
  }

  std::string temporary_files() const { return run("find . -name '*.tmp'").out; }
};

class Killed : public LostWork, public ::testing::WithParamInterface<const char*> {};

TEST_P(Killed, AtRandomMomentsItResumesToTheSameBits) {
  if (std::string_view(GetParam()).starts_with("communities"))
    write_graph(generate_benchmark({.nodes = 4000, .communities = 6, .overlap = 0.3}).graph,
                dir_.path("g.txt"));
  const std::string command = fmt::format("crep {} g.txt -q -o", GetParam());
  const auto began = std::chrono::steady_clock::now();
  ASSERT_EQ(run(command + " whole.npz").status, 0);
  const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - began;
  std::mt19937 random(7);
  int ended = 0;
  for (int round = 0; round < 8; ++round) {
    // A kill keeps only what was saved by the clock, and SIGTERM saves at once.
    const bool kill = round % 2 == 0;
    const Ran ran =
        run(fmt::format("timeout --preserve-status --foreground -s {} {:.4f} {} m.npz --checkpoint "
                        "c --checkpoint-seconds {} --threads {}",
                        kill ? "KILL" : "TERM",
                        seconds.count() * std::uniform_real_distribution(0.05, 0.35)(random),
                        command, kill ? 0.01 : 1e3, 1 + round % 3));
    EXPECT_TRUE(ran.status == 0 || ran.status == (kill ? 137 : 143)) << ran.status << ran.err;
    ended += ran.status != 0 ? 1 : 0;
    if (run("test -e m.npz").status == 0) read_model(dir_.path("m.npz"));
  }
  EXPECT_GT(ended, 0);
  ASSERT_EQ(run(command + " m.npz --checkpoint c").status, 0);
  EXPECT_TRUE(dir_.read("m.npz") == dir_.read("whole.npz"));
  EXPECT_EQ(temporary_files(), "");
}

INSTANTIATE_TEST_SUITE_P(
    Jobs, Killed,
    ::testing::Values("fit -K 6 --max-iter 1500",
                      "fit -K 3 --likelihood joint --restarts 3 --max-iter 600 --tol 0",
                      "fit --preset links",
                      "cv -K 2,4 --folds 2 --model bpmf --restarts 2 --max-iter 600 --tol 0",
                      "communities"));

class Resumed : public OnDevice {};

TEST_P(Resumed, ARunningFitGoesOnFromItsIteration) {
  const TempDir dir;
  const Graph graph = awkward_graph(30, 150, 1);
  for (const Likelihood likelihood : {Likelihood::kPseudo, Likelihood::kPresence}) {
    FitOptions options{.communities = 2,
                       .restarts = 4,
                       .max_iterations = 40,
                       .tolerance = 1e-3,
                       .init = Init::kRandom,
                       .device = device(),
                       .likelihood = likelihood};
    const FitResult whole = fit(graph, options);
    options.checkpoint = dir.path(to_string(likelihood));
    std::vector<int> seen;
    options.progress = [&](const Progress& now) {
      seen.push_back(now.iteration);
      return seen.size() < 4;
    };
    FitResult result;
    for (int round = 0; round == 0 || result.stop == StopReason::kCancelled; ++round) {
      seen.clear();
      result = fit(graph, options);
      ASSERT_EQ(seen.at(0), 3 * round);
    }
    expect_same_bits(result.model, whole.model);
    for (int n = 0; n < 4; ++n) EXPECT_EQ(result.restarts[n].trace, whole.restarts[n].trace);
  }
}

CREP_ON_BOTH_DEVICES(Resumed);

TEST_F(LostWork, EachFailedWriteLeavesWholeFilesAndOnlyOutputsStopTheRun) {
  const std::string command =
      "crep fit g.txt -K 2 --max-iter 5 -o m.npz --memberships m.csv --checkpoint c";
  ASSERT_EQ(run(command + " && mv m.npz whole.npz && mv m.csv whole.csv").status, 0);
  int survived = 0, stopped = 0;
  for (int n = 1;; ++n) {
    const Ran ran =
        run(fmt::format("rm -rf c mark; echo old | tee m.npz >m.csv; FAIL_WRITE={} FAIL_MARK=mark "
                        "LD_PRELOAD='" CREP_FAIL_WRITES "' {}",
                        n, command));
    if (run("test -e mark").status != 0) break;
    EXPECT_TRUE(contains(ran.err, "No space left")) << n;
    ++(ran.status == 0 ? survived : stopped);
    for (const std::string kind : {".npz", ".csv"})
      EXPECT_TRUE(dir_.read("m" + kind) == dir_.read("whole" + kind) ||
                  (ran.status == 1 && dir_.read("m" + kind) == "old\n"))
          << n;
    EXPECT_EQ(temporary_files(), "");
    EXPECT_EQ(run(command + " && cmp m.npz whole.npz").status, 0) << n;
  }
  EXPECT_GE(survived, 6);
  EXPECT_GE(stopped, 9);
}

TEST_F(LostWork, ASecondRunOnOneCheckpointIsRefusedAndTheFirstGoesOn) {
  const std::string command =
      "crep fit g.txt -K 2 --max-iter 100000000 --tol 0 --checkpoint c --checkpoint-seconds 0.01";
  const Ran ran = run(fmt::format(
      "{0} & until test -d c/running || ! kill -0 $!; do sleep 0.01; done; {0}; kill $!; wait $!",
      command));
  EXPECT_TRUE(contains(ran.err, "c: another run is using this checkpoint"));
  EXPECT_EQ(ran.status, 143);
}

TEST_F(LostWork, AnInterruptedRunReplacesNoFile) {
  for (const char* command : {"fit -K 2", "cv -K 2 --folds 2"}) {
    dir_.write("m.npz", "good");
    const Ran ran = run(fmt::format(
        "rm -rf c; crep {} g.txt --restarts 1 --max-iter 20000 --tol 0 -o m.npz --checkpoint c "
        "--checkpoint-seconds 0.01 & "
        "until test -d c/{}running || ! kill -0 $!; do sleep 0.002; done; kill $!; wait $!",
        command, command[0] == 'c' ? "refit/" : ""));
    EXPECT_EQ(ran.status, 143) << ran.err;
    EXPECT_EQ(dir_.read("m.npz"), "good");
  }
  const Ran ran =
      run("timeout --preserve-status 1 crep fit g.txt -K 2 --max-iter 100000000 --tol 0 -o m.npz");
  EXPECT_TRUE(contains(ran.err, "the best fit so far is in m.partial.npz"));
  EXPECT_EQ(dir_.read("m.npz"), "good");
  EXPECT_EQ(read_model(dir_.path("m.partial.npz")).communities(), 2);
}

#ifdef CREP_WITH_MPI
TEST_F(LostWork, CtrlCUnderMpirunSavesEveryRanksRestarts) {
  const Ran ran =
      run("mpirun --allow-run-as-root --oversubscribe -q -n 2 crep fit g.txt -K 2 --restarts 32 "
          "--max-iter 100000000 --tol 0 --threads 1 --mpi --checkpoint c & "
          "until test -e c/checkpoint.txt || ! kill -0 $!; do sleep 0.01; done; sleep 1; kill -INT "
          "$!; wait; ls c/running");
  EXPECT_TRUE(contains(ran.out, "0.0-step\n1.0-step\n")) << ran.err;
}
#endif

TEST_F(LostWork, NoOutputMayBeAnInput) {
  ASSERT_EQ(run("crep fit g.txt -K 2 -o m.npz && ln -s m.npz link.npz && ln -s . here && mkdir c "
                "&& cat g.txt m.npz >before")
                .status,
            0);
  for (const char* line :
       {"fit g.txt --init m.npz --memberships m.npz", "fit g.txt --init m.npz --graphml link.npz",
        "extend m.npz g.txt --memberships m.npz", "cv g.txt -K 2 -o here/g.txt",
        "stats - -o g.txt <g.txt", "communities g.txt -o new --memberships here/new",
        "fit g.txt -K 2 --checkpoint c -o c/checkpoint.txt",
        "communities g.txt --checkpoint d -o d"}) {
    EXPECT_TRUE(contains(run(fmt::format("crep {}", line)).err, "would be overwritten")) << line;
  }
  EXPECT_EQ(run("cat g.txt m.npz | cmp - before").status, 0);
  EXPECT_EQ(run("crep fit g.txt --init m.npz -o m.npz").status, 0);
}

TEST_F(LostWork, ADescriptorIsAppendedTo) {
  dir_.write("s.txt", "a b\n");
  const Ran ran =
      run("echo kept >log; crep stats s.txt -o /dev/stdout >>log; crep stats s.txt -o /dev/fd/3 "
          "3>>log >/dev/null; cat log");
  EXPECT_EQ(ran.out,
            "kept\n# source target weight\n\"a\" \"b\" 1\n# source target weight\n\"a\" \"b\" 1\n");
}

TEST_F(LostWork, ATerminalGetsNoEscapeCodeFromALabel) {
  dir_.write("s.txt", "a\033[2J b\xc2\x9bm\nb\xc2\x9bm c\nc a\033[2J\n");
  ASSERT_EQ(run("crep fit s.txt -K 2 -o m.npz").status, 0);
  for (const char* line : {"communities s.txt", "fit s.txt -K 2 --memberships /dev/tty",
                           "explain m.npz s.txt", "sample m.npz --expected-weight 50 -o -",
                           "predict m.npz s.txt --json", "stats s.txt -o /dev/stdout"}) {
    const std::string shown =
        run(fmt::format("script -qec 'crep -q {}' /dev/null </dev/null", line)).out;
    EXPECT_TRUE(contains(shown, "[2J")) << line;
    EXPECT_EQ(shown.find_first_of("\033\x9b"), std::string::npos) << line;
  }
  EXPECT_TRUE(contains(run("crep predict m.npz s.txt --node 'x\033[2J'").err, "x\\x1b[2J"));
}

TEST_F(LostWork, OurTablesReadBackWithTheirGuardedLabels) {
  dir_.write("s.csv", "source,target\n=a,'=a\n'=a,@b\n@b,-c\n-c,=a\n");
  ASSERT_EQ(
      run("crep fit s.csv -K 2 -o m.npz --memberships m.csv && crep predict m.npz s.csv -o top.csv")
          .status,
      0);
  EXPECT_EQ(run("crep predict m.npz s.csv --pairs top.csv").out, dir_.read("top.csv"));
  EXPECT_EQ(run("crep compare m.npz m.csv --json").number("/nodes"), 4);
  EXPECT_TRUE(contains(run("echo \"'@b,'-c\" | crep predict m.npz s.csv --pairs -").out,
                       "\"'@b\",\"'-c\""));
}

TEST_F(LostWork, LittleMemoryGivesTheSameBitsOrARefusalWithAWayOut) {
  if (run("ulimit -v 320000; crep --version").status != 0)
    GTEST_SKIP() << "a sanitizer needs more address space";
  const std::string fit =
      "crep fit big.txt -K 8 --restarts 16 --init random --max-iter 1 --threads 1 --device cpu";
  ASSERT_EQ(run("crep generate benchmark --nodes 200000 --degree 3 -o big.txt").status, 0);
  const Ran refused = run("ulimit -v 320000; " + fit);
  ASSERT_TRUE(contains(refused.err, "use --batch "));
  const std::string narrow = fit + refused.err.substr(refused.err.find(" --batch "), 10);
  EXPECT_EQ(run(fmt::format("{0} -o a.npz && ulimit -v 320000 && {0} -o b.npz && cmp a.npz b.npz",
                            narrow))
                .status,
            0);
}

}  // namespace
}  // namespace crep_gpu::test
