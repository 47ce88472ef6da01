// Each command as a whole: on any GPU, and under the simulator's checks.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <sstream>

#include "cli/program.hpp"

namespace crep_gpu::test {
namespace {

struct Job {
  const char* name;
  const char* command;
  /// A number in its report, which the CPU must give too.
  const char* figure;
  /// The bytes that may cross the bus. The graph itself has 12 an edge.
  double edge_bytes = 13;
};

constexpr std::array kJobs{
    Job{"Communities", "communities g.txt -o out", "/eta"},
    Job{"Extend", "extend early.npz g.txt --sparse -o out", "/unplaced"},
    Job{"SparseTop", "predict sparse.npz g.txt --top 2", "/pairs/3/lambda0"},
    Job{"SparseSample", "sample sparse.npz -o out", "/edges"},
    Job{"Pseudo", "fit g.txt -K 2 --restarts 2 --max-iter 2 -o out", "/log_pseudo_likelihood"},
    Job{"Joint", "fit g.txt -K 2 --restarts 2 --max-iter 2 --likelihood joint -o out", "/eta"},
    Job{"Presence", "fit g.txt -K 2 --restarts 2 --max-iter 2 --likelihood presence -o out",
        "/eta"},
    Job{"Cv", "cv g.txt -K 2 --folds 2 --restarts 1 --max-iter 2 -o out", "/results/0/auc"},
    Job{"Top", "predict m.npz g.txt --top 2", "/pairs/3/lambda0"},
    Job{"Explain", "explain m.npz g.txt", "/edges/3/lambda0", 13 + 24},
    Job{"Sample", "sample m.npz -o out", "/edges"}};

class WholeJob : public Program, public ::testing::WithParamInterface<Job> {
 protected:
  void prepare(int nodes, int degree) const {
    ASSERT_EQ(
        run(fmt::format("crep generate benchmark --nodes {} -K 2 --degree {} --mixing 0.02 "
                        "-o g.txt && crep fit g.txt -K 2 -o m.npz && crep communities g.txt "
                        "--sparse -o sparse.npz && "
                        "awk '$1 != 3 && $2 != 3 && !/^#/' g.txt | crep communities - -o early.npz",
                        nodes, degree))
            .status,
        0);
  }

  /// With each array as an allocation of its own, which the simulator's checks of bounds need,
  /// unless it is to run as users' jobs do.
  Ran simulate(const std::string& options, const char* device = "cuda", bool apart = true) const {
    return run(fmt::format("{} cudasim {} crep {} -q --json --device {}",
                           apart ? "CREP_GPU_SEPARATE_ARRAYS=1" : "", options, GetParam().command,
                           device));
  }
};

class JobOnAGpu : public WholeJob {};

TEST_P(JobOnAGpu, FollowsTheCpuAndRepeatsBitForBit) {
  prepare(is_simulated() ? 24 : 5000, 8);
  const auto on = [&](const char* device) {
    return run(fmt::format("crep {} -q --json --device {}", GetParam().command, device));
  };
  const double cpu = on("cpu").number(GetParam().figure);
  const Ran first = on("cuda");
  ASSERT_EQ(first.status, 0) << first.err;
  EXPECT_NEAR(first.number(GetParam().figure), cpu, 2e-3 * std::abs(cpu));
  const std::string file = run("cat out").out;
  EXPECT_EQ(on("cuda").number(GetParam().figure), first.number(GetParam().figure));
  EXPECT_TRUE(run("cat out").out == file);
}

INSTANTIATE_TEST_SUITE_P(Cuda, JobOnAGpu, ::testing::ValuesIn(kJobs),
                         [](const auto& job) { return job.param.name; });

TEST_P(WholeJob, FollowsTheCpuInEitherOrderAndOnTwoCards) {
  prepare(40, 8);
  const double cpu = simulate("", "cpu").number(GetParam().figure);
  const Ran first = simulate("--order forward");
  ASSERT_EQ(first.status, 0) << first.err;
  EXPECT_NEAR(first.number(GetParam().figure), cpu, 2e-3 * std::abs(cpu));
  const std::string file = run("cat out").out;
  for (const auto& [options, device] : {std::pair{"--order reverse", "cuda"},
                                        {"--queue deferred", "cuda"},
                                        {"--devices 2", "cuda:all"}}) {
    const Ran ran = simulate(options, device, std::string_view(options).starts_with("--order"));
    ASSERT_EQ(ran.status, 0) << ran.err;
    EXPECT_EQ(ran.number(GetParam().figure), first.number(GetParam().figure)) << options;
    EXPECT_TRUE(run("cat out").out == file) << options;
  }
}

// With the nodes held, four times the edges may add only the graph itself, and a result for each
// edge.
TEST_P(WholeJob, MovesTheGraphOnce) {
  // A small graph gets many starts and rivals, so balance_test.cpp counts this on a large one.
  if (GetParam().name == std::string_view("Communities")) GTEST_SKIP();
  std::array<double, 2> edges{}, bytes{};
  for (const int size : {0, 1}) {
    prepare(160, size == 0 ? 16 : 64);
    edges[size] = run("crep stats g.txt --json").number("/edges");
    ASSERT_EQ(simulate("--transfers moved").status, 0);
    const Ran moved = run("cat moved");
    bytes[size] = moved.number("/to_device") + moved.number("/to_host");
    EXPECT_LE(bytes[size], GetParam().edge_bytes * edges[size] + 1000 * 160);
  }
  EXPECT_LE(bytes[1] - bytes[0], GetParam().edge_bytes * (edges[1] - edges[0]));
}

TEST_P(WholeJob, EachFailedAllocationGivesAClearErrorAndNoLeak) {
  prepare(12, 4);
  ASSERT_EQ(simulate("--transfers moved").status, 0);
  const int allocations = int(run("cat moved").number("/allocations"));
  ASSERT_GT(allocations, 5);
  // Later allocations mostly repeat earlier ones, so only the large tests try them all.
  constexpr int kEach = 60;
  const int stride = runs_large_tests() ? 1 : 1 + allocations / kEach;
  for (int n = 1; n <= allocations; n += n < kEach ? 1 : stride) {
    const Ran ran = simulate(fmt::format("--fail-allocation {}", n));
    ASSERT_EQ(ran.status, 1) << n << ran.err;
    EXPECT_TRUE(contains(ran.err, "out of memory"));
    EXPECT_EQ(std::ranges::count(ran.err, '\n'), 1) << ran.err;
  }
}

TEST_P(WholeJob, AutoFinishesOnTheCpuWhereverTheMemoryRunsOut) {
  prepare(12, 4);
  // With this break-even, `auto` takes a GPU for any job whose size it weighs.
  const std::string eager =
      "mkdir -p crep_gpu && echo 1e-9 > crep_gpu/break-even-$(uname -n).txt && XDG_CACHE_HOME=. ";
  const auto with = [&](const std::string& options) {
    return run(fmt::format("{} cudasim {} crep {} --json", eager, options, GetParam().command));
  };
  const Ran cpu = simulate("", "cpu");
  const std::string file = run("cat out").out;
  ASSERT_EQ(with("--transfers moved").status, 0);
  if (GetParam().name == std::string_view("Extend")) GTEST_SKIP() << "it never takes a GPU";
  const int allocations = int(run("cat moved").number("/allocations"));
  for (const int n : {1, allocations / 3, allocations / 2, allocations - 1, allocations}) {
    const Ran ran = with(fmt::format("--fail-allocation {}", n));
    ASSERT_EQ(ran.status, 0) << n << ran.err;
    EXPECT_TRUE(contains(ran.out + ran.err, "the CPU did the work, and not a GPU")) << n;
    EXPECT_EQ(ran.number(GetParam().figure), cpu.number(GetParam().figure)) << n;
    // The refit of cv is a job of its own, which may find room.
    EXPECT_TRUE(run("cat out").out == file || GetParam().name == std::string_view("Cv")) << n;
  }
}

INSTANTIATE_TEST_SUITE_P(Simulated, WholeJob, ::testing::ValuesIn(kJobs),
                         [](const auto& job) { return job.param.name; });

}  // namespace
}  // namespace crep_gpu::test
