// The library inside a program that has its own stream, allocator, current device and errors.
#include <cuda_runtime_api.h>
#include <gtest/gtest.h>

#include <map>
#include <set>
#include <thread>

#include "crep_gpu/crep_gpu.hpp"
#include "crep_gpu/cuda.hpp"

namespace crep_gpu::test {
namespace {

struct CountingAllocator final : cuda::Allocator {
  void* allocate(std::size_t bytes, cuda::Stream stream) override {
    void* memory = nullptr;
    streams.insert(stream);
    if (bytes > limit || cudaMallocAsync(&memory, bytes, stream) != cudaSuccess) return nullptr;
    live[memory] = bytes;
    return memory;
  }
  void deallocate(void* memory, std::size_t bytes, cuda::Stream stream) noexcept override {
    EXPECT_EQ(live[memory], bytes);
    live.erase(memory);
    cudaFreeAsync(memory, stream);
  }

  std::size_t limit = SIZE_MAX;
  std::map<void*, std::size_t> live;
  std::set<cuda::Stream> streams;
};

/// Its data is on the last device, while device 0 is current and an error is left unread.
class Guest : public ::testing::Test {
 protected:
  void SetUp() override {
    int count = 0;
    ASSERT_EQ(cudaGetDeviceCount(&count), cudaSuccess);
    resources_.device = count - 1;
    cudaSetDevice(resources_.device);
    cudaStreamCreateWithFlags(&resources_.stream, cudaStreamNonBlocking);
    cudaSetDevice(0);
    ASSERT_EQ(cudaSetDevice(count), cudaErrorInvalidDevice);
  }

  void TearDown() override {
    int current = -1;
    cudaGetDevice(&current);
    EXPECT_EQ(current, 0);
    EXPECT_EQ(cudaGetLastError(), cudaErrorInvalidDevice);
    EXPECT_TRUE(allocator_->live.empty());
    for (void* memory : uploaded_) cudaFree(memory);
    cudaStreamDestroy(resources_.stream);
  }

  std::string name() const { return "cuda:" + std::to_string(resources_.device); }

  template <class T>
  const T* upload(const std::vector<T>& values, bool to_first = false) {
    cudaSetDevice(to_first ? 0 : resources_.device);
    cudaMalloc(&uploaded_.emplace_back(), values.size() * sizeof(T));
    cudaMemcpy(uploaded_.back(), values.data(), values.size() * sizeof(T), cudaMemcpyHostToDevice);
    // The copy may return before it has landed.
    cudaDeviceSynchronize();
    cudaSetDevice(0);
    return static_cast<const T*>(uploaded_.back());
  }

  template <class T>
  static std::vector<T> download(const std::shared_ptr<const T>& values, std::size_t count) {
    std::vector<T> result(count);
    cudaMemcpy(result.data(), values.get(), count * sizeof(T), cudaMemcpyDeviceToHost);
    return result;
  }

  std::shared_ptr<CountingAllocator> allocator_ = std::make_shared<CountingAllocator>();
  cuda::Resources resources_{.allocator = allocator_};
  std::vector<void*> uploaded_;
};

TEST_F(Guest, FitsWhileAnotherThreadWaitsForTheDevice) {
  const Graph graph =
      cuda::sample(resources_, generate_benchmark({.nodes = 30, .device = "cpu"}).truth);
  const std::jthread other([](const std::stop_token& token) {
    while (!token.stop_requested()) cudaDeviceSynchronize();
  });
  for (int round = 0; round < 8; ++round) {
    EXPECT_NO_THROW(cuda::fit(
        graph, {.communities = 2, .restarts = 1, .max_iterations = 2, .init = Init::kRandom}));
  }
}

TEST_F(Guest, BuildsTheHostsGraphFromLooseEdges) {
  const std::vector<NodeId> sources{4, 0, 2, 0, 1, 3, 2, 0};
  const std::vector<NodeId> targets{0, 1, 2, 1, 0, 1, 4, 4};
  const std::vector<double> weights{1.5, 2, 9, 0.25, 1, 0, 3, 1};
  const Graph expected = Graph::from_edges(6, sources, targets, weights);
  const Graph graph =
      cuda::from_edges(resources_, 6, sources.size(), upload(sources),
                       upload(std::vector<std::int64_t>(targets.begin(), targets.end())),
                       upload(std::vector<float>(weights.begin(), weights.end())));
  const cuda::Edges edges = cuda::edges_of(graph);
  EXPECT_EQ(download(edges.sources, edges.count), (std::vector<NodeId>{0, 0, 1, 2, 4}));
  EXPECT_EQ(download(edges.weights, edges.count), (std::vector{2.25, 1.0, 1.0, 3.0, 1.5}));
  EXPECT_TRUE(graph == expected);
  EXPECT_EQ(statistics(graph).self_loops_dropped, 1);
  EXPECT_EQ(
      cuda::from_edges(resources_, 0, sources.size(), upload(sources), upload(targets)).nodes(), 5);
}

TEST_F(Guest, RefusesBadEdgesAndForeignMemory) {
  const std::vector<int> ends{0, 1, 2};
  const auto build = [&](cuda::Array targets, cuda::Array weights = {}) {
    return cuda::from_edges(resources_, 3, 3, upload(ends), targets, weights);
  };
  EXPECT_THROW(build(upload(std::vector{1, 3, 0})), InputError);
  EXPECT_THROW(build(upload(std::vector{1, -1, 0})), InputError);
  EXPECT_THROW(build(upload(ends), upload(std::vector{1.0, -1.0, 1.0})), InputError);
  EXPECT_THROW(build(ends.data()), Error);
  if (resources_.device != 0) {
    EXPECT_THROW(build(upload(ends, true)), Error);
  }
  allocator_->limit = 0;
  EXPECT_THROW(build(upload(ends)), MemoryError);
}

TEST_F(Guest, SamplesAndFitsOnTheCallersStreamAlone) {
  const Model truth = generate_benchmark({.nodes = 90, .degree = 8, .device = "cpu"}).truth;
  const Graph host = sample(truth, {.device = "cpu"});
  const Graph graph = cuda::sample(resources_, truth);
  for (const Likelihood likelihood : {Likelihood::kPseudo, Likelihood::kJoint}) {
    FitOptions options{.communities = 3,
                       .assortative = true,
                       .restarts = 2,
                       .max_iterations = 4,
                       .init = Init::kRandom,
                       .likelihood = likelihood};
    const cuda::Fit made = cuda::fit(graph, options);
    options.device = "cpu";
    const Model expected = fit(host, options).model;
    EXPECT_EQ(made.result.device, name());
    EXPECT_NEAR(made.result.model.eta, expected.eta, 1e-3);
    const auto u = download(made.out_membership, 270);
    for (std::size_t n = 0; n < u.size(); ++n)
      ASSERT_NEAR(u[n], expected.out_membership.values()[n], 1e-3 * (1 + u[n])) << n;
  }
  cross_validate(graph, {{2}, 2, {.restarts = 1, .max_iterations = 1}});
  EXPECT_TRUE(graph == host);
  EXPECT_EQ(allocator_->streams, std::set{resources_.stream});
}

TEST_F(Guest, FindsTheHostsCommunitiesAndLeavesThemOnTheDevice) {
  const Model truth = generate_benchmark({.nodes = 120, .degree = 14, .device = "cpu"}).truth;
  const Graph graph = cuda::sample(resources_, truth);
  // The second is finished on the host.
  for (const Likelihood likelihood : {Likelihood::kPresence, Likelihood::kJoint}) {
    const cuda::Communities made = cuda::find_communities(graph, {.likelihood = likelihood});
    const CommunityResult expected =
        find_communities(graph, {.likelihood = likelihood, .device = "cpu"});
    EXPECT_EQ(made.result.device, name());
    EXPECT_EQ(made.result.model.nodes(), 0);
    EXPECT_NEAR(made.result.model.eta, expected.model.eta, 1e-6);
    ASSERT_GT(expected.communities.size(), 1);
    ASSERT_EQ(made.result.communities.size(), expected.communities.size());
    EXPECT_EQ(made.result.communities[0].leaders, expected.communities[0].leaders);
    EXPECT_EQ(download(made.community, graph.nodes()), hard_communities(expected.model));

    const auto nodes = download(made.nodes, made.count);
    const auto communities = download(made.communities, made.count);
    const auto shares = download(made.shares, made.count);
    const auto confidence = download(made.confidence, made.count);
    std::vector<Membership> list = list_memberships(expected.model);
    std::erase_if(list, [](const Membership& one) { return one.community < 0; });
    ASSERT_EQ(made.count, list.size());
    for (std::size_t n = 0; n < list.size(); ++n) {
      const auto same = std::ranges::find_if(list, [&](const Membership& one) {
        return int(one.node) == nodes[n] && one.community == communities[n];
      });
      ASSERT_NE(same, list.end());
      EXPECT_NEAR(shares[n], same->share, 1e-5);
      EXPECT_NEAR(confidence[n], same->confidence, 1e-5);
    }
  }
}

TEST_F(Guest, AHostGraphLeavesTheCallersStateToo) {
  const Graph graph = generate_benchmark({.nodes = 60, .device = "cpu"}).graph;
  EXPECT_EQ(fit(graph, {.communities = 2, .max_iterations = 1, .device = name()}).device, name());
}

}  // namespace
}  // namespace crep_gpu::test
