#include <filesystem>
#include <fstream>

#include "cli/program.hpp"
#include "host/jobs/checkpoint.hpp"

namespace crep_gpu::test {
namespace {

class Large : public Program {
 protected:
  void SetUp() override {
    if (!runs_large_tests()) GTEST_SKIP() << "make test-large runs it";
  }
};

TEST(LongLabels, OneDoesNotPadTheFile) {
  std::vector<std::string> names{std::string(10'000, 'x') + "\xc3\xa9"};
  for (int i = 1; i < 1000; ++i) names.push_back("n" + std::to_string(i));
  const Model model = random_model(Labels(names), 2, false, 1);
  const TempDir dir;
  write_model(model, dir.path("m.npz"));
  EXPECT_LT(std::filesystem::file_size(dir.path("m.npz")), 400'000);
  EXPECT_TRUE(read_model(dir.path("m.npz")).labels == model.labels);
}

TEST_F(Large, AModelWithArraysAbove4GiB) {
  constexpr std::size_t kNodes = 8'500'000;
  {
    Model model{Labels::sequence(kNodes), Matrix(kNodes, 64), Matrix(kNodes, 64),
                Matrix(64, 64, 1.0)};
    for (std::size_t i = 0; i < kNodes; ++i)
      model.out_membership(i, i % 64) = model.in_membership(i, 63) = double(i);
    write_model(model, dir_.path("m.npz"));
  }
  const Model model = read_model(dir_.path("m.npz"));
  for (std::size_t i = 0; i < kNodes; ++i)
    ASSERT_TRUE(model.out_membership(i, i % 64) == double(i) &&
                model.in_membership(i, 63) == double(i));
}

TEST_F(Large, TextAbove4GiBInEachWrapping) {
  constexpr std::size_t kRows = 1'100'000;
  {
    std::ofstream file(dir_.path("g.txt"));
    const std::string padding(4000, ' ');
    for (std::size_t i = 0; i < kRows; ++i)
      file << i * 7919 % 1'000'003 << ' ' << i + 2'000'000 << padding << '\n';
  }
  for (const char* line : {"crep stats g.txt", "gzip -1 <g.txt | crep stats -",
                           "zip -q -0 g.zip g.txt && crep stats g.zip"}) {
    const Ran ran = run(std::string(line) + " --json");
    ASSERT_EQ(ran.status, 0) << line << ran.err;
    EXPECT_EQ(ran.number("/edges"), kRows);
  }
}

TEST_F(Large, WrittenTextAbove4GiB) {
  constexpr NodeId kNodes = 1500;
  std::vector<std::string> names;
  std::vector<NodeId> sources, targets;
  for (NodeId i = 0; i < kNodes; ++i) {
    names.push_back(std::to_string(10'000 + i) + std::string(1000, 'x'));
    for (NodeId j = 0; j < kNodes; ++j) {
      sources.push_back(i);
      targets.push_back(j);
    }
  }
  const Graph graph = Graph::from_edges(Labels(names), sources, targets);
  write_graph(graph, dir_.path("g.csv"));
  EXPECT_GT(std::filesystem::file_size(dir_.path("g.csv")), std::size_t{1} << 32);
  EXPECT_TRUE(read_graph(dir_.path("g.csv")) == graph);
}

TEST_F(Large, ACheckpointsJobAbove4GiB) {
  const host::Checkpoint checkpoint({dir_.path("c")}, {});
  std::string result((std::size_t{1} << 32) + 5, 'a');
  result.back() = 'z';
  checkpoint.save(0, result);
  EXPECT_TRUE(checkpoint.load(0) == result);
}

}  // namespace
}  // namespace crep_gpu::test
