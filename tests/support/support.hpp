// What the tests share: small graphs and models, temporary files, and the public data.
#pragma once

#include <gtest/gtest.h>

#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>
#include <string_view>

#include "crep_gpu/crep_gpu.hpp"

namespace crep_gpu::test {

/// Whether this process runs under cudasim.
bool is_simulated();

/// A suite whose parameter is the device's name.
class OnDevice : public ::testing::TestWithParam<const char*> {
 protected:
  static std::string device() { return GetParam(); }
  /// The simulated GPU is thousands of times slower than a real device, so it takes a smaller size.
  template <class T>
  static T sized(T full, T simulated) {
    return device() != "cpu" && is_simulated() ? simulated : full;
  }
};

#define CREP_ON_BOTH_DEVICES(suite)                               \
  INSTANTIATE_TEST_SUITE_P(Cpu, suite, ::testing::Values("cpu")); \
  INSTANTIATE_TEST_SUITE_P(Cuda, suite, ::testing::Values("cuda"))

/// Fractional weights, many reciprocated edges, a hub each way (nodes 0 and 1), and nodes without
/// out-edges, in-edges or either (the last three).
Graph awkward_graph(std::size_t nodes, std::size_t edges, std::uint64_t seed);

/// Node i is in group `i % groups`. Each sends `degree` edges, nine in ten to the group `shift`
/// places on from its own.
Graph planted_graph(std::size_t nodes, std::size_t groups, std::size_t degree, std::size_t shift);

/// The share of the nodes whose hard community is the commonest one in their planted group, or 0 if
/// two groups share theirs.
double planted_agreement(const Model& model, std::size_t groups);

Model random_model(const Labels& labels, std::size_t communities, bool assortative,
                   std::uint64_t seed);

std::vector<NodePair> every_pair(std::size_t nodes);

Matrix dense(const Graph& graph);

/// The largest difference between entries, relative to the largest entry of `expected`.
double distance(const Matrix& actual, const Matrix& expected);
void expect_close(const Model& actual, const Model& expected, double tolerance);
void expect_same_bits(const Model& actual, const Model& expected);

/// The edges by label, sorted, as "a>b" or "a>b:weight" with spaces between.
std::string edge_text(const Graph& graph);

/// What `action` throws as an E, or a remark that it threw nothing.
template <class E = InputError>
std::string error_of(const std::function<void()>& action) {
  try {
    action();
  } catch (const E& error) {
    return error.what();
  }
  return "(nothing was thrown)";
}

::testing::AssertionResult contains(const std::string& text, std::string_view part);

/// A directory that is removed with this object.
class TempDir {
 public:
  TempDir();
  ~TempDir();
  TempDir(const TempDir&) = delete;
  TempDir& operator=(const TempDir&) = delete;

  std::string path(std::string_view name = {}) const;
  /// Returns the file's path.
  std::string write(std::string_view name, std::string_view content) const;
  std::string read(std::string_view name) const;
  std::size_t files() const;

 private:
  std::string root_;
};

/// Reads `content` as the file "net.txt".
Graph read_text(std::string_view content, const ReadOptions& options = {},
                ReadReport* report = nullptr);

/// A path under CREP_DATA_DIR; empty if that folder is absent.
std::string data_path(std::string_view name);

/// Under `make test-large`, which sets CREP_LARGE_TESTS. Those take many minutes and gigabytes.
bool runs_large_tests();

#define CREP_NEEDS_DATA() \
  if (::crep_gpu::test::data_path("").empty()) GTEST_SKIP() << "CREP_DATA_DIR is not a folder"

}  // namespace crep_gpu::test
