// The fused edge kernels beside the same sums by cuSPARSE (SDDMM, a division, SpMM), and the card's
// copy bandwidth. K = 8, one restart. Fails if the two disagree.
//
// Usage: bench_gpu_baseline NODES REPEATS. With no repeats it only checks them, and times nothing.
#include <chrono>
#include <cmath>
#include <cstdio>
#include <string>

#include "crep_gpu/crep_gpu.hpp"
#include "kernels/cuda/carries.cuh"
#include "kernels/cuda/edge_pass.hpp"
#include "kernels/cuda/embedding.hpp"
#include "kernels/cuda/launch.cuh"

namespace {

using namespace crep_gpu::kernels;
using namespace crep_gpu::kernels::cuda;

constexpr int kCommunities = 8;
constexpr double kEta = 0.5;

__global__ void divide(std::size_t count, const EdgeRecord<float>* records, float* values) {
  for_items(count, [&](std::size_t e) {
    const EdgeRecord<float> edge = records[woven(e)];
    values[e] = edge.weight / (values[e] + float(kEta) * edge.reverse);
  });
}

/// What the row update does on its way.
__global__ void join(std::size_t nodes, const EdgeSums<float> found, float* sums) {
  constexpr int kPacks = kCommunities / Pack<float>::kSize;
  for_items(nodes * kPacks, [&](std::size_t at) {
    store(packs(sums) + at, WholeSums(found, kPacks, at % kPacks).of(std::uint32_t(at / kPacks)));
  });
}

template <class Work>
double seconds_each(const Context& context, int repeats, const Work& work) {
  context.wait();
  const auto start = std::chrono::steady_clock::now();
  for (int n = 0; n < repeats; ++n) work();
  context.wait();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count() / repeats;
}

void compare(const crep_gpu::Graph& graph, int repeats) {
  const auto owner = std::make_shared<const Context>(GpuResources());
  const Context& context = *owner;
  const Edges<float> edges(
      context, {graph.offsets(), graph.targets(), graph.weights(), 1.0, graph.total_weight()},
      false);
  const std::size_t size = graph.nodes() * kCommunities;
  DeviceArray<float> x(context, size + kCommunities);
  DeviceArray<float> v(context, size);
  x.upload_from(x.size(), [](std::size_t i) { return 0.1 + double(i % 7); });
  v.upload_from(size, [](std::size_t i) { return 0.01 * double(1 + i % 11); });
  const auto fused_sums = DeviceArray<float>::zeros(context, size);
  const auto library_sums = DeviceArray<float>::zeros(context, size);

  EdgePass<float> pass(edges, {.communities = kCommunities});
  DeviceArray<float> eta(context, kMaxCoefficients * kMaxLanes);
  eta.upload_from(eta.size(), [](std::size_t) { return kEta; });
  const auto fused = [&] {
    launch(context, join, shape_for(size), graph.nodes(),
           pass.run(kOut, false, x.data(), v.data(), eta.data()), fused_sums.data());
  };

  const CooArrays pattern = coo_of(edges, kOut);
  const DeviceArray<float>& ratios = pattern.values;
  const SparseProduct spmm(context, pattern, v.data(), library_sums.data(), kCommunities, 0.0F);
  DeviceArray<int> offsets(context, graph.nodes() + 1);
  offsets.upload_from(offsets.size(), [&](std::size_t i) { return graph.offsets()[i]; });
  const auto nodes = std::int64_t(graph.nodes());
  cusparseSpMatDescr_t made = nullptr;
  check(cusparseCreateCsr(&made, nodes, nodes, graph.edges(), offsets.data(),
                          pattern.columns.data(), ratios.data(), CUSPARSE_INDEX_32I,
                          CUSPARSE_INDEX_32I, CUSPARSE_INDEX_BASE_ZERO, CUDA_R_32F),
        "describing the graph");
  const std::shared_ptr<cusparseSpMatDescr> sampled(made, cusparseDestroySpMat);
  const auto dense = [&](float* values) {
    cusparseDnMatDescr_t matrix = nullptr;
    check(cusparseCreateDnMat(&matrix, nodes, kCommunities, kCommunities, values, CUDA_R_32F,
                              CUSPARSE_ORDER_ROW),
          "describing a matrix");
    return std::shared_ptr<cusparseDnMatDescr>(matrix, cusparseDestroyDnMat);
  };
  const auto left = dense(x.data());
  const auto right = dense(v.data());
  const float one = 1.0F;
  const float zero = 0.0F;
  const auto sddmm = [&](auto function, auto last) {
    check(function(spmm.handle(), CUSPARSE_OPERATION_NON_TRANSPOSE, CUSPARSE_OPERATION_TRANSPOSE,
                   &one, left.get(), right.get(), &zero, sampled.get(), CUDA_R_32F,
                   CUSPARSE_SDDMM_ALG_DEFAULT, last),
          "sampling products");
  };
  std::size_t bytes = 0;
  sddmm(cusparseSDDMM_bufferSize, &bytes);
  const DeviceArray<char> workspace(context, bytes);
  const auto library = [&] {
    sddmm(cusparseSDDMM, workspace.data());
    launch(context, divide, shape_for(graph.edges()), graph.edges(),
           edges.walked(kOut).records.data(), ratios.data());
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
    context.copy(ratios.data(), pattern.rows.data(), graph.edges() * sizeof(float));
  });
  std::printf(
      "{\"edges\": %zu, \"fused_seconds\": %g, \"cusparse_seconds\": %g, "
      "\"copy_bytes_per_second\": %g}\n",
      graph.edges(), seconds_each(context, repeats, fused), seconds_each(context, repeats, library),
      2.0 * double(graph.edges() * sizeof(float)) / copy);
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
