// Google Benchmark cases for a pass, the bare gather that bounds it, and sampling.
//
// Each argument is a case, as KIND/DEVICE/GRAPH/EDGES/K/RESTARTS/FORM/THREADS, such as
// pass/cpu/uniform/2e7/8/8/diagonal/0. KIND is pass, gather or sample. GRAPH is uniform, power-law,
// or a file in the working directory, and FORM is diagonal or full. An item is an edge for one
// restart.
#include <benchmark/benchmark.h>

#include <bit>
#include <cmath>
#include <cstdio>
#include <cstring>
#include <sstream>

#include "base/memory.hpp"
#include "base/parallel.hpp"
#include "crep_gpu/crep_gpu.hpp"
#include "host/graph/csr_view.hpp"
#include "host/runtime/devices.hpp"
#include "kernels/common/random.hpp"

namespace {

using namespace crep_gpu;

constexpr double kEdgesPerNode = 10.0;

struct Case {
  std::string kind, device, graph, form;
  double edges = 0.0;
  int communities = 0;
  int restarts = 0;
  int threads = 0;
};

/// One community. With a power law, expected degrees have a tail of exponent 2.5.
Model model_of(const Case& test) {
  const auto nodes = std::size_t(test.edges / kEdgesPerNode);
  Model model{Labels::sequence(nodes), Matrix(nodes, 1, 1.0), {}, Matrix(1, 1, 1.0), 0.3};
  kernels::Random random(1, kernels::Purpose::kPlanting, 0);
  for (double& u : model.out_membership.values())
    u = test.graph == "power-law" ? std::pow(random.uniform(), -1.0 / 1.5) : 1.0;
  model.in_membership = model.out_membership;
  return model;
}

/// Cases in a row share their graph.
const Graph& graph_of(const Case& test) {
  static std::pair<std::string, double> key;
  static Graph graph;
  if (std::exchange(key, {test.graph, test.edges}) == key) return graph;
  graph = {};
  graph = test.graph == "uniform" || test.graph == "power-law"
              ? sample(model_of(test), {.expected_weight = test.edges, .device = "cpu"})
              : read_graph(test.graph);
  return graph;
}

/// The batches that a fit would run, each with its row updates and momentum.
void time_pass(benchmark::State& state, const Case& test) {
  const Graph& graph = graph_of(test);
  const auto backend = host::open_device(test.device, {});
  kernels::BatchSpec spec{.communities = test.communities, .assortative = test.form == "diagonal"};
  const auto network = backend->upload(host::csr_view(graph), false, false);
  const int widest = backend->max_lanes(spec, false);
  std::vector<std::unique_ptr<kernels::Batch>> batches;
  for (int left = test.restarts; left > 0; left -= widest) {
    spec.lanes = int(std::bit_ceil(unsigned(std::min(left, widest))));
    kernels::Batch& batch = *batches.emplace_back(network->make_batch(spec));
    batch.seed(std::vector<kernels::LaneSeed>(spec.lanes), nullptr);
    batch.sum_columns(kernels::kOut);
    batch.sum_columns(kernels::kIn);
    batch.set_globals(std::vector(spec.blocks() * spec.lanes, 1.0 / double(graph.nodes())),
                      std::vector(spec.lanes, 0.3));
  }
  kernels::PassSpec pass;
  pass.momentum.fill(0.5);
  while (state.KeepRunning()) {
    for (const auto& batch : batches) {
      batch->pass(pass);
      batch->measurement();
    }
    pass.side = kernels::opposite(pass.side);
  }
  state.SetItemsProcessed(std::int64_t(state.iterations() * graph.edges() * test.restarts));
}

/// Touches each cache line of each edge's far row, prefetched, and does nothing else.
void time_gather(benchmark::State& state, const Case& test) {
  constexpr std::size_t kLine = 16;
  const Graph& graph = graph_of(test);
  const std::size_t stride = std::size_t(test.communities) * test.restarts;
  const std::size_t ahead = std::max<std::size_t>(4, 32 / divide_up(stride, kLine));
  Buffer<std::uint32_t> rows(graph.nodes() * stride);
  std::fill(rows.begin(), rows.end(), 1);
  const auto targets = graph.targets();
  while (state.KeepRunning()) {
    parallel_ranges(targets.size() - ahead, 1 << 13, [&](std::size_t begin, std::size_t end) {
      std::uint32_t sum = 0;
      for (std::size_t e = begin; e < end; ++e) {
        for (std::size_t j = 0; j < stride; j += kLine) {
          __builtin_prefetch(&rows[targets[e + ahead] * stride + j]);
          sum += rows[targets[e] * stride + j];
        }
      }
      benchmark::DoNotOptimize(sum);
    });
  }
  state.SetItemsProcessed(std::int64_t(state.iterations() * graph.edges() * test.restarts));
}

/// The paper's benchmark, from its parameters to a finished graph.
void time_sample(benchmark::State& state, const Case& test) {
  const BenchmarkOptions options{.nodes = std::size_t(test.edges / kEdgesPerNode),
                                 .communities = test.communities,
                                 .device = test.device};
  std::size_t edges = 0;
  while (state.KeepRunning()) edges += generate_benchmark(options).graph.edges();
  state.SetItemsProcessed(std::int64_t(edges));
}

}  // namespace

int main(int argc, char** argv) try {
  benchmark::Initialize(&argc, argv);
  for (const char* const name : std::span(argv + 1, argv + argc)) {
    std::string words = name;
    std::ranges::replace(words, '/', ' ');
    Case test;
    if (!(std::istringstream(words) >> test.kind >> test.device >> test.graph >> test.edges >>
          test.communities >> test.restarts >> test.form >> test.threads)) {
      throw OptionError(words + " is not a case; see benchmarks/kernels.cpp");
    }
    const auto measure = test.kind == "pass"     ? time_pass
                         : test.kind == "gather" ? time_gather
                                                 : time_sample;
    benchmark::RegisterBenchmark(name, [=](benchmark::State& state) {
      with_threads(test.threads, [&] { measure(state, test); });
    })->UseRealTime();
  }
  benchmark::RunSpecifiedBenchmarks();
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
