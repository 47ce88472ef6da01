// The fused edge kernels beside the same sums by cuSPARSE (SDDMM, a division, SpMM), and the card's
// copy bandwidth. K = 8, one restart. Fails if the two disagree.
//
// Usage: bench_gpu_baseline NODES REPEATS. With no repeats it only checks them, and times nothing.
#include <chrono>
#include <cmath>
#include <cstdio>
#include <string>

#include "crep_gpu/crep_gpu.hpp"
#include "kernels/cuda/edge_pass.hpp"
#include "kernels/cuda/launch.cuh"

namespace {

using namespace crep_gpu::kernels;
using namespace crep_gpu::kernels::cuda;

constexpr int kCommunities = 8;
constexpr double kEta = 0.5;

__global__ void divide(std::size_t count, const float* weight, const float* reverse,
                       float* values) {
  for_items(count,
            [&](std::size_t e) { values[e] = weight[e] / (values[e] + float(kEta) * reverse[e]); });
}

template <class Work>
double seconds_each(const Context& context, int repeats, const Work& work) {
  check(cudaStreamSynchronize(context.stream()), "waiting");
  const auto start = std::chrono::steady_clock::now();
  for (int n = 0; n < repeats; ++n) work();
  check(cudaStreamSynchronize(context.stream()), "waiting");
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count() / repeats;
}

void compare(const crep_gpu::Graph& graph, int repeats) {
  const Context context(0);
  const Edges<float> edges(
      context, {graph.offsets(), graph.targets(), graph.weights(), 1.0, graph.total_weight()},
      false);
  const std::size_t size = graph.nodes() * kCommunities;
  DeviceArray<float> x(context, size);
  DeviceArray<float> v(context, size);
  x.upload_from(size, [](std::size_t i) { return 0.1 + double(i % 7); });
  v.upload_from(size, [](std::size_t i) { return 0.01 * double(1 + i % 11); });
  const auto fused_sums = DeviceArray<float>::zeros(context, size);
  const auto library_sums = DeviceArray<float>::zeros(context, size);

  EdgePass<float> pass(edges, {.communities = kCommunities});
  DeviceArray<float> eta(context, kMaxCoefficients * kMaxLanes);
  eta.upload_from(eta.size(), [](std::size_t) { return kEta; });
  const DeviceArray<double> totals(context, kEdgeTotals);
  const auto fused = [&] {
    pass.run(kOut, false, x.data(), v.data(), eta.data(), fused_sums.data(), totals.data());
  };

  const auto ratios = DeviceArray<float>::zeros(context, edges.count);
  CsrArrays pattern = edges.csr(kOut);
  pattern.values = ratios.data();
  const SparseMatrix sampled = Sparse::describe(pattern);
  const DenseMatrix left = Sparse::describe(x.data(), graph.nodes(), kCommunities);
  const DenseMatrix right = Sparse::describe(v.data(), graph.nodes(), kCommunities);
  const float one = 1.0F;
  const float zero = 0.0F;
  const auto sddmm = [&](auto function, auto last) {
    check(function(edges.sparse.handle(), CUSPARSE_OPERATION_NON_TRANSPOSE,
                   CUSPARSE_OPERATION_TRANSPOSE, &one, left.get(), right.get(), &zero,
                   sampled.get(), CUDA_R_32F, CUSPARSE_SDDMM_ALG_DEFAULT, last),
          "sampling products");
  };
  std::size_t bytes = 0;
  sddmm(cusparseSDDMM_bufferSize, &bytes);
  const DeviceArray<char> workspace(context, bytes);
  const SparseProduct spmm(context, edges.sparse, pattern, v.data(), library_sums.data(),
                           kCommunities, 0.0F);
  const auto library = [&] {
    sddmm(cusparseSDDMM, workspace.data());
    launch(context, divide, shape_for(edges.count), edges.count, edges.sides[kOut].weight.data(),
           edges.sides[kOut].reverse.data(), ratios.data());
    spmm.run();
  };

  fused();
  library();
  const std::vector<float> expected = library_sums.download();
  fused_sums.download_to(size, [&](std::size_t i, float value) {
    if (!(std::abs(value - expected[i]) <= 1e-4F * expected[i]))
      throw DeviceFault("the fused kernels and cuSPARSE disagree");
  });
  if (repeats == 0) return;
  const double copy = seconds_each(context, repeats, [&] {
    context.copy(ratios.data(), edges.sides[kOut].weight.data(), edges.count * sizeof(float));
  });
  std::printf(
      "{\"edges\": %zu, \"fused_seconds\": %g, \"cusparse_seconds\": %g, "
      "\"copy_bytes_per_second\": %g}\n",
      edges.count, seconds_each(context, repeats, fused), seconds_each(context, repeats, library),
      2.0 * double(edges.count * sizeof(float)) / copy);
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc != 3) throw crep_gpu::OptionError("usage: bench_gpu_baseline NODES REPEATS");
  compare(crep_gpu::generate_benchmark({.nodes = std::stoul(argv[1]), .device = "cpu"}).graph,
          std::stoi(argv[2]));
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
