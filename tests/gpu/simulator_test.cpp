// The simulator itself, and what only the simulator can show about the CUDA back end.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <sstream>

#include "cli/program.hpp"
#include "cudasim/settings.hpp"

namespace crep_gpu::test {
namespace {

class Simulator : public Program {
 protected:
  void SetUp() override { dir_.write("g.txt", "a b\nb a\nb c\nc a\nc d\nd b\n"); }

  struct Efficiency {
    /// The share of the bytes moved that were asked for, and of the lanes that were active.
    double bytes;
    double lanes;
  };

  enum { kLaunches, kInstructions, kLanes, kBytes, kSectors };
  using Counts = std::array<double, 5>;

  /// Over the kernels in the file "counts" whose name holds one of `names`.
  Counts counts_of(std::initializer_list<std::string_view> names) const {
    std::istringstream file(dir_.read("counts"));
    Counts sums{};
    for (std::string line; std::getline(file, line);) {
      if (std::ranges::none_of(names,
                               [&](auto name) { return line.find(name) != std::string::npos; }))
        continue;
      std::istringstream cells(line);
      for (double value = 0.0; double& sum : sums) sum += cells >> value ? value : NAN;
    }
    return sums;
  }

  Efficiency efficiency(std::initializer_list<std::string_view> names) const {
    const Counts sums = counts_of(names);
    return {sums[kBytes] / (32 * sums[kSectors]), sums[kLanes] / (32 * sums[kInstructions])};
  }
};

TEST_F(Simulator, RunsStockThrustAndCub) {
  for (const char* order : {"warps", "reverse"}) {
    const Ran ran = run(fmt::format("cudasim --order {} stock_algorithms", order));
    EXPECT_EQ(ran.status, 0) << ran.out << ran.err;
    EXPECT_EQ(std::ranges::count(ran.out, '\n'), 12);
  }
}

TEST_F(Simulator, CatchesWhatHardwareWouldPunish) {
  EXPECT_EQ(run("cudasim broken_kernels none").out, "32\n");
  for (const auto& [name, message] :
       std::map<std::string, std::string>{{"out-of-bounds", "out of bounds"},
                                          {"shared-out-of-bounds", "out of bounds"},
                                          {"use-after-free", "out of bounds"},
                                          {"misaligned", "misaligned"},
                                          {"uninitialised", "uninitialised"},
                                          {"shared-uninitialised", "uninitialised"},
                                          {"host-access", "host accessed device memory"},
                                          {"unsynchronised", "before its stream was synchronised"},
                                          {"empty-grid", "bad launch shape"},
                                          {"tall-grid", "bad launch shape"},
                                          {"wide-block", "bad launch shape"},
                                          {"deadlock", "deadlock"},
                                          {"shuffle", "outside its mask"},
                                          {"leak", "leak: 1 allocations"},
                                          {"unknown", "unknown instruction prmt"}}) {
    const Ran ran = run("cudasim broken_kernels " + name);
    EXPECT_EQ(ran.status, cudasim::kFaultStatus) << name;
    EXPECT_TRUE(contains(ran.err, message)) << name;
  }
  EXPECT_EQ(run("cudasim broken_kernels unsynchronised-pageable").out, "-1 32\n");
  EXPECT_EQ(run("cudasim --fail-allocation 1 broken_kernels").status, 1);
}

TEST_F(Simulator, ThreadOrderExposesARace) {
  EXPECT_EQ(run("cudasim --order forward broken_kernels race").out, "64\n");
  EXPECT_EQ(run("cudasim --order reverse broken_kernels race").out, "33\n");
}

TEST_F(Simulator, CountsSectorsAndActiveLanes) {
  ASSERT_EQ(run("cudasim --counts counts broken_kernels wasteful").status, 0);
  EXPECT_EQ(efficiency({"fill"}).bytes, 1.0);
  EXPECT_EQ(efficiency({"fill"}).lanes, 1.0);
  EXPECT_EQ(efficiency({"strided"}).bytes, 0.125);
  EXPECT_NEAR(efficiency({"half_busy"}).lanes, 0.5, 0.05);
}

TEST_F(Simulator, AFitFollowsTheCpuInEitherThreadOrder) {
  CREP_NEEDS_DATA();
  const std::string fit =
      fmt::format("crep fit '{}' --paper-filter -K 8 --restarts 1 --max-iter 20 --tol 0 --json",
                  data_path("networks/email-Eu-core.txt"));
  const double cpu = run(fit + " --device cpu").number("/log_pseudo_likelihood");
  const Ran gpu = run("cudasim " + fit + " --device cuda -o a.npz");
  ASSERT_EQ(gpu.status, 0) << gpu.err;
  EXPECT_EQ(gpu.text("/device"), "cuda:0");
  EXPECT_NEAR(gpu.number("/log_pseudo_likelihood"), cpu, 1e-4 * std::abs(cpu));
  ASSERT_EQ(run("cudasim --order reverse " + fit + " --device cuda -o b.npz").status, 0);
  EXPECT_TRUE(dir_.read("a.npz") == dir_.read("b.npz"));
}

TEST_F(Simulator, EdgeKernelsUseTheirBytesAndTheirLanes) {
  CREP_NEEDS_DATA();
  for (const int restarts : {1, 8}) {
    ASSERT_EQ(run(fmt::format("cudasim --counts counts crep fit '{}' -K 8 --restarts {} --init "
                              "random --max-iter 1 --device cuda",
                              data_path("networks/wiki-Vote.txt"), restarts))
                  .status,
              0);
    const Efficiency edges = efficiency({"sum_edges"});
    fmt::print("{} restarts: {:.3f} of the bytes, {:.3f} of the lanes\n", restarts, edges.bytes,
               edges.lanes);
    EXPECT_GE(edges.bytes, 0.80);
    EXPECT_GE(edges.lanes, 0.75);
  }
}

TEST_F(Simulator, AnIterationTakesTenLaunchesAndHalfOfTheFirstReleasesInstructions) {
  CREP_NEEDS_DATA();
  // Warp instructions in an iteration of b83b983, counted in the same way.
  for (const auto& [flags, released] :
       std::map<std::string, double>{{"--restarts 1", 5.68e6},
                                     {"--restarts 1 --assortative", 4.70e6},
                                     {"--restarts 8", 20.04e6},
                                     {"--restarts 8 --assortative", 12.67e6}}) {
    std::array<Counts, 2> counts{};
    for (const int longer : {0, 1}) {
      ASSERT_EQ(
          run(fmt::format("cudasim --counts counts crep fit '{}' -K 8 {} --init random --tol 0 "
                          "--max-iter {} --device cuda",
                          data_path("networks/wiki-Vote.txt"), flags, 1 + 5 * longer))
              .status,
          0);
      counts[longer] = counts_of({"crep_gpu"});
      // That one stands for a copy of the momentum, and does none of the work.
      counts[longer][kLaunches] -= counts_of({"store_momentum"})[kLaunches];
    }
    EXPECT_LE(counts[1][kLaunches] - counts[0][kLaunches], 5 * 10) << flags;
    EXPECT_LE(counts[1][kInstructions] - counts[0][kInstructions], 5 * released / 2) << flags;
  }
}

TEST_F(Simulator, IterationsAreReplayedAndFoldsShareTheCard) {
  ASSERT_EQ(run("cudasim --transfers moved crep fit g.txt -K 2 --max-iter 20 --tol 0 --device cuda")
                .status,
            0);
  EXPECT_EQ(run("cat moved").number("/graph_launches"), 20);
  ASSERT_EQ(
      run("crep generate benchmark --nodes 30 -K 2 --degree 6 -o g.txt && cudasim --devices 2 "
          "--transfers moved crep cv g.txt -K 2,3 --folds 4 --restarts 1 --max-iter 20 --threads 4 "
          "--device cuda:all")
          .status,
      0);
  EXPECT_EQ(run("cat moved").number("/devices"), 2);
  EXPECT_GT(run("cat moved").number("/streams"), 2);
}

TEST_F(Simulator, AnExplicitGpuFailsWithItsCause) {
  for (const auto& [line, message] : std::map<std::string, std::string>{
           {"--driver 0 crep --device cuda", "--device cuda: no NVIDIA driver is installed"},
           {"--driver 11080 crep --device cuda", "supports CUDA 11.8, and this build needs 1"},
           {"--devices 0 crep --device cuda", "there is no NVIDIA GPU"},
           {"--devices 2 crep --device cuda:2", "the last is cuda:1"},
           {"--architecture 60 crep --device cuda", "no code for the simulated GPU, sm_60"},
           {"--memory 2048 crep --device cuda", "cuda:0 is out of memory"}}) {
    const Ran ran = run("cudasim " + line + " fit g.txt -K 2 -q");
    EXPECT_EQ(ran.status, 1) << line;
    EXPECT_TRUE(contains(ran.err, message));
  }
}

TEST_F(Simulator, AutoTakesAGpuOnlyForABigJobThatFits) {
  EXPECT_EQ(run("cudasim crep fit g.txt -K 2 --json").text("/device"), "cpu");
  // The job is big on paper, and is then cut short.
  const std::string big =
      "timeout --preserve-status -s INT 1 crep fit g.txt -K 64 --restarts 100000 --init random "
      "--assortative --json";
  EXPECT_EQ(run("cudasim " + big).text("/device"), "cuda:0");
  for (const char* unusable : {"--memory 2048", "--architecture 60"}) {
    const Ran ran = run(fmt::format("cudasim {} {}", unusable, big));
    EXPECT_EQ(ran.text("/device"), "cpu");
    EXPECT_TRUE(contains(ran.out + ran.err, "the CPU did the work, and not a GPU"));
  }
}

TEST_F(Simulator, AListThatStartsAgainOnTheCpuHasNoRowTwice) {
  // Each layer's rows are written before the next layer is placed on the card.
  dir_.write("g.csv", "from,to,layer\na,b,x\nb,c,x\nc,d,x\na,c,y\nd,b,y\nb,a,y\n");
  const std::string predict = " crep predict m.npz g.csv --top 1";
  const std::string eager = "XDG_CACHE_HOME=. cudasim ";
  ASSERT_EQ(run("mkdir crep_gpu && echo 1e-9 > crep_gpu/break-even-$(uname -n).txt && "
                "crep communities g.csv --layer layer -o m.npz && " +
                eager + "--transfers moved" + predict)
                .status,
            0);
  const Ran ran = run(fmt::format("{} --fail-allocation {} {}", eager,
                                  run("cat moved").number("/allocations"), predict));
  EXPECT_TRUE(contains(ran.err, "the CPU did the work, and not a GPU"));
  EXPECT_EQ(ran.out, run(predict + " --device cpu").out);
}

TEST_F(Simulator, AProfilerFindsTheKernelsInsideTheirPhases) {
  ASSERT_EQ(run("crep generate benchmark --nodes 60 -K 2 -o g.txt").status, 0);
  for (const std::string command :
       {"communities g.txt", "fit g.txt -K 2 --restarts 1 --tol 0 --max-iter 200"}) {
    ASSERT_EQ(run("cudasim --transfers moved crep " + command + " --device cuda").status, 0);
    const Ran moved = run("cat moved");
    EXPECT_GT(moved.number("/launches_in_ranges"), 0.75 * moved.number("/launches")) << command;
  }
}

TEST_F(Simulator, TheSearchGivesTheCpusBits) {
  ASSERT_EQ(run("crep generate dcsbm --nodes 300 -K 4 --mixing 0.45 -o g.txt && "
                "crep communities g.txt --sparse --memberships cpu.csv --device cpu && "
                "cudasim crep communities g.txt --sparse --memberships gpu.csv --device cuda")
                .status,
            0);
  EXPECT_TRUE(dir_.read("gpu.csv") == dir_.read("cpu.csv"));
}

TEST_F(Simulator, ADefaultFitTakesWhatTheManualSays) {
  const Ran made = run("crep generate sbm --nodes 3000 --degree 30 -o g.txt --json");
  ASSERT_EQ(
      run("cudasim --transfers moved crep fit g.txt -K 8 --restarts 1 --max-iter 1 --device cuda")
          .status,
      0);
  // docs/performance.md, at K = 8 and R = 1, with a spectral start.
  const double stated = (48 + 1 + 1) * made.number("/edges") + (40 + 24 * 8 + 8 * 8 + 8 * 8) * 3000;
  EXPECT_NEAR(run("cat moved").number("/peak_bytes"), stated, 0.15 * stated);
}

TEST_F(Simulator, ABatchNarrowsToFitTheFreeMemoryAndGivesTheSameBits) {
  ASSERT_EQ(run("crep generate benchmark --nodes 300 -K 2 --degree 4 -o g.txt").status, 0);
  const auto replays = [&](const char* memory) {
    const Ran ran =
        run(fmt::format("cudasim --memory {0} --transfers moved crep fit g.txt -K 8 --init "
                        "random --max-iter 3 --device cuda -o {0}.npz",
                        memory));
    EXPECT_EQ(ran.status, 0) << ran.err;
    return run("cat moved").number("/graph_launches");
  };
  EXPECT_GT(replays("400000"), replays("400000000"));
  EXPECT_TRUE(dir_.read("400000.npz") == dir_.read("400000000.npz"));
}

TEST_F(Simulator, DevicesChecksAGpuAgainstTheCpu) {
  const Ran ran = run("cudasim --devices 2 crep devices --check --device cuda:1 --json");
  EXPECT_EQ(ran.status, 0) << ran.out << ran.err;
  EXPECT_EQ(ran.number("/devices/2/checks/0/passed"), 1);
}

TEST_F(Program, ACpuRunLoadsNoCudaLibrary) {
  dir_.write("g.txt", "a b\nb c\n");
  const Ran ran = run("LD_DEBUG=files crep fit g.txt -K 2");
  EXPECT_TRUE(contains(ran.err, "libcrep_gpu.so"));
  for (const char* library : {"libcuda", "libcusparse", "libcrep_gpu_cuda"})
    EXPECT_FALSE(contains(ran.err, library));
}

}  // namespace
}  // namespace crep_gpu::test
