// What the simulator counts on graphs large enough to be worth a GPU.
#include <fmt/format.h>

#include <numeric>
#include <random>
#include <sstream>

#include "cli/program.hpp"

namespace crep_gpu::test {
namespace {

class SimulatedCounts : public Program {
 protected:
  static constexpr std::size_t kNodes = 22'000;

  /// Writes g.txt: groups of 200 that keep 70% of their edges, and 20,000 edges to so many hubs.
  void plant(std::size_t degree, std::size_t hubs) const {
    std::mt19937_64 random(3);
    std::string edges;
    for (std::size_t n = 0; n < kNodes * degree; ++n) {
      const std::size_t i = n / degree;
      const std::size_t j = random() % 10 < 7 ? i / 200 * 200 + random() % 200 : random() % kNodes;
      edges += fmt::format("{} {}\n", i, j);
    }
    for (std::size_t i = 0; hubs > 0 && i < 20'000; ++i)
      edges += fmt::format("{} {}\n", i + 1000, i % hubs);
    dir_.write("g.txt", edges);
  }

  Ran simulate(const std::string& command) const {
    Ran ran = run("cudasim --counts counts --transfers moved crep " + command + " --device cuda");
    EXPECT_EQ(ran.status, 0) << ran.err;
    return ran;
  }

  double moved(const char* what) const { return run("cat moved").number(what); }

  /// The sum and the largest of a column of the file "counts".
  std::pair<double, double> column(int number) const {
    std::istringstream cells(run(fmt::format("tail -n +2 counts | cut -f {}", number)).out);
    std::pair<double, double> result{};
    for (double cell = 0.0; cells >> cell;)
      result = {result.first + cell, std::max(result.second, cell)};
    return result;
  }
  double span() const { return column(7).first; }
  double most_atomics() const { return column(8).second; }
};

TEST_F(SimulatedCounts, SeeTheLongestThreadAndTheBusiestAddress) {
  ASSERT_EQ(run("cudasim --counts counts broken_kernels none").status, 0);
  const double plain = span();
  EXPECT_EQ(most_atomics(), 0);
  ASSERT_EQ(run("cudasim --counts counts broken_kernels crowded").status, 0);
  EXPECT_EQ(most_atomics(), 3 * 64 + 100);
  EXPECT_GT(span(), plain + 3 * 101);
  EXPECT_LT(span(), plain + 12 * 101);
}

TEST_F(SimulatedCounts, ADeferredQueueExposesAnUploadWhoseSourceIsReused) {
  EXPECT_EQ(run("cudasim broken_kernels reused-upload").out, "32\n");
  EXPECT_EQ(run("cudasim --queue deferred broken_kernels reused-upload").out, "7\n");
}

TEST_F(SimulatedCounts, TwoCardsTakeAGraphThatOneCannot) {
  ASSERT_EQ(
      run("crep generate benchmark --nodes 300 -K 2 --degree 160 --likelihood presence -o g.txt")
          .status,
      0);
  for (const std::string command :
       {"communities g.txt", "fit g.txt -K 2 --restarts 2 --max-iter 3 --precision f64"}) {
    simulate(command + " -o one.npz");
    const std::string line = fmt::format(
        "cudasim --devices 2 --queue deferred --memory {:.0f} crep {} -o two.npz --json --device "
        "cuda:all",
        0.8 * moved("/peak_bytes"), command);
    EXPECT_TRUE(contains(run(line).err, "--shard divides the edges")) << command;
    const Ran cut = run(line + " --shard");
    ASSERT_EQ(cut.status, 0) << cut.err;
    EXPECT_EQ(cut.text("/device"), "cuda:0,1");
    if (command.starts_with("fit")) {
      expect_close(read_model(dir_.path("two.npz")), read_model(dir_.path("one.npz")), 1e-6);
    } else {
      EXPECT_TRUE(dir_.read("two.npz") == dir_.read("one.npz"));
    }
  }
}

TEST_F(SimulatedCounts, OneHubTakesNoLongerThanTenOfATenthItsSize) {
  std::array<double, 2> search{}, top{};
  for (const int one : {0, 1}) {
    plant(6, one == 1 ? 1 : 10);
    simulate("communities g.txt --binary --sparse -o m.npz");
    search[one] = span();
    const std::string predict = "predict m.npz g.txt --top 3 --sources --node 0 --node 500";
    const std::string found = simulate(predict + " --json").text("/pairs/1/source");
    top[one] = span();
    EXPECT_EQ(found, run("crep " + predict + " --json --device cpu").text("/pairs/1/source"));
  }
  EXPECT_LT(search[1], 1.5 * search[0]);
  EXPECT_LT(top[1], 1.5 * top[0]);
}

TEST_F(SimulatedCounts, ASearchKeepsItsEdgesOnTheCardAndItsMemoryNearTheEstimate) {
  for (const std::size_t degree : {8, 24}) {
    plant(degree, 0);
    const double edges = run("crep stats g.txt --json").number("/edges");
    simulate("communities g.txt --binary --sparse -o gpu.npz");
    // The graph has 4 bytes an edge. Where it is dense, so is w, which crosses at each step.
    if (degree == 8) {
      EXPECT_LT(moved("/to_device"), 4.0 * edges + 60.0 * kNodes);
      EXPECT_LT(moved("/to_host"), 48.0 * kNodes);
    }
    EXPECT_LT(moved("/waits"), 100);
    EXPECT_LT(moved("/launches"), 1500);
    EXPECT_LT(moved("/allocations"), 100);
    EXPECT_GT(column(3).first / column(2).first, 20.0) << "active lanes";
    EXPECT_LT(column(5).first / edges, 250.0) << "sectors an edge";
    const double peak = moved("/peak_bytes");
    EXPECT_NEAR(gpu_bytes_for_communities(kNodes, std::size_t(edges)), peak, 0.2 * peak);
    // The pool keeps what it has mapped.
    EXPECT_LT(moved("/mapped_bytes"), 1.5 * peak);
    EXPECT_GT(run("crep communities g.txt --binary --sparse -o cpu.npz >/dev/null && "
                  "crep compare gpu.npz cpu.npz --json")
                  .number("/ami"),
              0.97);
  }
  EXPECT_LT(gpu_bytes_for_communities(100'000'000, 1'000'000'000), 80e9);
}

}  // namespace
}  // namespace crep_gpu::test
