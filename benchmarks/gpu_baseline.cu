// The fused edge kernels beside the same sums by cuSPARSE (SDDMM, a division, SpMM), and the card's
// copy bandwidth. K = 8, one restart. Fails if the two disagree.
//
// Usage: bench_gpu_baseline NODES REPEATS. With no repeats it only checks them, and times nothing.
#include <cusparse.h>

#include <chrono>
#include <cmath>
#include <cstdio>
#include <string>

#include "crep_gpu/crep_gpu.hpp"
#include "kernels/cuda/carries.cuh"
#include "kernels/cuda/edge_pass.hpp"
#include "kernels/cuda/graph.hpp"
#include "kernels/cuda/launch.cuh"

namespace {

using namespace crep_gpu::kernels;
using namespace crep_gpu::kernels::cuda;

constexpr int kCommunities = 8;
constexpr double kEta = 0.5;

void check(cusparseStatus_t status, const char* doing) {
  if (status != CUSPARSE_STATUS_SUCCESS)
    throw DeviceFault(std::string("cuSPARSE failed while ") + doing + ": " +
                      cusparseGetErrorString(status));
}

/// `create(&object)` makes it.
template <class T, class Create, class Destroy>
std::shared_ptr<T> owned(const Create& create, Destroy destroy) {
  T* object = nullptr;
  check(create(&object), "describing its arguments");
  return {object, destroy};
}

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

/// It runs on the context's thread, so that neither side pays for handing its calls over.
void compare(const Context& context, cudaStream_t stream, const crep_gpu::Graph& graph,
             int repeats) {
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

  const auto nodes = std::int64_t(graph.nodes());
  DeviceArray<int> offsets(context, graph.nodes() + 1);
  offsets.upload_from(offsets.size(), [&](std::size_t i) { return graph.offsets()[i]; });
  const DeviceArray<std::uint32_t> columns(context, graph.targets());
  const auto ratios = DeviceArray<float>::zeros(context, graph.edges());
  const auto handle = owned<cusparseContext>(cusparseCreate, cusparseDestroy);
  check(cusparseSetStream(handle.get(), stream), "taking the stream");
  const auto sampled = owned<cusparseSpMatDescr>(
      [&](auto made) {
        return cusparseCreateCsr(made, nodes, nodes, graph.edges(), offsets.data(), columns.data(),
                                 ratios.data(), CUSPARSE_INDEX_32I, CUSPARSE_INDEX_32I,
                                 CUSPARSE_INDEX_BASE_ZERO, CUDA_R_32F);
      },
      cusparseDestroySpMat);
  const auto dense = [&](float* values) {
    return owned<cusparseDnMatDescr>(
        [&](auto made) {
          return cusparseCreateDnMat(made, nodes, kCommunities, kCommunities, values, CUDA_R_32F,
                                     CUSPARSE_ORDER_ROW);
        },
        cusparseDestroyDnMat);
  };
  const auto left = dense(x.data());
  const auto right = dense(v.data());
  const auto result = dense(library_sums.data());
  const float one = 1.0F;
  const float zero = 0.0F;
  const auto sddmm = [&](auto function, auto last) {
    check(function(handle.get(), CUSPARSE_OPERATION_NON_TRANSPOSE, CUSPARSE_OPERATION_TRANSPOSE,
                   &one, left.get(), right.get(), &zero, sampled.get(), CUDA_R_32F,
                   CUSPARSE_SDDMM_ALG_DEFAULT, last),
          "sampling products");
  };
  const auto spmm = [&](auto function, auto last) {
    check(function(handle.get(), CUSPARSE_OPERATION_NON_TRANSPOSE, CUSPARSE_OPERATION_NON_TRANSPOSE,
                   &one, sampled.get(), right.get(), &zero, result.get(), CUDA_R_32F,
                   CUSPARSE_SPMM_CSR_ALG2, last),
          "multiplying by the graph");
  };
  std::size_t sddmm_bytes = 0, spmm_bytes = 0;
  sddmm(cusparseSDDMM_bufferSize, &sddmm_bytes);
  spmm(cusparseSpMM_bufferSize, &spmm_bytes);
  const DeviceArray<char> sddmm_space(context, sddmm_bytes), spmm_space(context, spmm_bytes);
  const auto library = [&] {
    sddmm(cusparseSDDMM, sddmm_space.data());
    launch(context, divide, shape_for(graph.edges()), graph.edges(),
           edges.walked(kOut).records.data(), ratios.data());
    spmm(cusparseSpMM, spmm_space.data());
  };

  fused();
  library();
  const std::vector<float> expected = library_sums.download();
  fused_sums.download_to(size, [&](std::size_t i, float value) {
    if (!(std::abs(value - expected[i]) <= 1e-4F * expected[i]))
      throw DeviceFault("the fused kernels and cuSPARSE disagree");
  });
  if (repeats == 0) return;
  std::printf(
      "{\"edges\": %zu, \"fused_seconds\": %g, \"cusparse_seconds\": %g, "
      "\"copy_bytes_per_second\": %g}\n",
      graph.edges(), seconds_each(context, repeats, fused), seconds_each(context, repeats, library),
      backend_on(context.shared_from_this())->copy_rate());
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc != 3) throw crep_gpu::OptionError("usage: bench_gpu_baseline NODES REPEATS");
  const crep_gpu::Graph graph =
      crep_gpu::generate_benchmark({.nodes = std::stoul(argv[1]), .device = "cpu"}).graph;
  const auto context = std::make_shared<const Context>(GpuResources());
  context->call("comparing", [&](cudaStream_t stream) {
    compare(*context, stream, graph, std::stoi(argv[2]));
    return cudaSuccess;
  });
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
