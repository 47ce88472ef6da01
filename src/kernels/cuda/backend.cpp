// The CUDA back end, and the plug-in's entry point.
#include "kernels/backend.hpp"

#include <algorithm>
#include <bit>
#include <climits>
#include <string>

#include "kernels/cuda/batch.hpp"
#include "kernels/cuda/embedding.hpp"
#include "kernels/cuda/sampler.hpp"
#include "kernels/cuda/scorer.hpp"
#include "kernels/cuda/tuning.hpp"

namespace crep_gpu::kernels::cuda {
namespace {

std::string cuda_version(int code) {
  return std::to_string(code / 1000) + "." + std::to_string(code % 1000 / 10);
}

int count_gpus() {
  int count = 0;
  const cudaError_t status = cudaGetDeviceCount(&count);
  if (status == cudaSuccess && count > 0) return count;
  cudaGetLastError();
  // A missing driver and an old one give the same status; only the version tells them apart.
  int driver = 0;
  check(cudaDriverGetVersion(&driver), "asking for the driver's version");
  if (driver == 0) throw DeviceFault("no NVIDIA driver is installed; use --device cpu");
  if (status == cudaErrorInsufficientDriver) {
    throw DeviceFault("the NVIDIA driver supports CUDA " + cuda_version(driver) +
                      ", and this build needs " + cuda_version(CUDART_VERSION / 1000 * 1000) +
                      "; update the driver, or use --device cpu");
  }
  if (status != cudaErrorNoDevice) check(status, "looking for GPUs");
  throw DeviceFault("there is no NVIDIA GPU; check CUDA_VISIBLE_DEVICES, or use --device cpu");
}

GpuInfo describe_gpu(int index) {
  cudaDeviceProp properties{};
  check(cudaGetDeviceProperties(&properties, index), "describing the device");
  return {std::string(properties.name) + ", sm_" +
              std::to_string(10 * properties.major + properties.minor),
          properties.totalGlobalMem};
}

template <class T>
class CudaNetwork final : public Network {
 public:
  CudaNetwork(const Context& context, const CsrView& graph, bool paired)
      : edges_(context, graph, paired) {}

  static std::size_t footprint(const ProblemSize& size, const BatchSpec& spec) {
    return Edges<T>::bytes(size, spec.paired()) + CudaEmbedding::bytes(size) +
           batch_bytes<T>(size, spec);
  }

  std::unique_ptr<Embedding> make_embedding(int dimensions, std::uint64_t seed) override {
    return std::make_unique<CudaEmbedding>(edges_, dimensions, seed);
  }

  std::unique_ptr<Batch> make_batch(const BatchSpec& spec) override {
    return cuda::make_batch(edges_, spec);
  }

 private:
  Edges<T> edges_;
};

class CudaBackend final : public Backend {
 public:
  explicit CudaBackend(int index) : context_(index) {
    const cudaError_t status = probe_kernels();
    if (status == cudaErrorNoKernelImageForDevice || status == cudaErrorInvalidDeviceFunction ||
        status == cudaErrorUnsupportedPtxVersion) {
      cudaGetLastError();
      throw DeviceFault(
          "this build has no code for the " + describe_gpu(index).description +
          "; add it to CMAKE_CUDA_ARCHITECTURES (sm_75 at the least), or use --device cpu");
    }
    check(status, "loading the kernels");
  }

  std::string name() const override { return context_.name(); }
  bool is_host() const override { return false; }
  std::size_t free_memory() const override { return context_.free_memory(); }
  /// cuSPARSE transposes with 32-bit indices only.
  std::size_t max_edges() const override { return INT_MAX - kEdgePadding; }

  int max_columns() const override { return kMaxColumns; }

  int max_lanes(const BatchSpec& spec, bool /*float64*/) const override {
    const int slots =
        std::min(int(std::bit_floor(unsigned(kMaxBatchRow / spec.communities))), kMaxLanes);
    return std::max(1, slots / (spec.paired() ? 2 : 1));
  }

  std::size_t footprint(const ProblemSize& size, const BatchSpec& spec) const override {
    return size.float64 ? CudaNetwork<double>::footprint(size, spec)
                        : CudaNetwork<float>::footprint(size, spec);
  }

  std::unique_ptr<Network> upload(const CsrView& graph, bool float64, bool paired) override {
    // An edge may be a pair of its own, which is listed at both its ends.
    if (const std::size_t limit = max_edges() / (paired ? 2 : 1); graph.edges() > limit) {
      throw DeviceFault("the graph has " + std::to_string(graph.edges()) +
                        " edges, and a GPU takes at most " + std::to_string(limit) +
                        "; use --device cpu");
    }
    if (float64) return std::make_unique<CudaNetwork<double>>(context_, graph, paired);
    return std::make_unique<CudaNetwork<float>>(context_, graph, paired);
  }

  std::unique_ptr<Grouping> make_grouping(const CsrView& /*graph*/) override { return nullptr; }

  DrawnEdges draw(const SamplePlan& plan) override { return draw_edges(context_, plan); }

  std::unique_ptr<Scorer> make_scorer(const ModelView& model) override {
    return cuda::make_scorer(context_, model);
  }

 private:
  Context context_;
};

std::unique_ptr<Backend> open_gpu(int index) {
  if (const int count = count_gpus(); index >= count) {
    throw DeviceFault("there is no such device, as the last is cuda:" + std::to_string(count - 1) +
                      "; see crep devices");
  }
  return std::make_unique<CudaBackend>(index);
}

}  // namespace

extern "C" __attribute__((visibility("default")))
const GpuPlugin crep_gpu_cuda_plugin{CREP_GPU_VERSION, count_gpus, describe_gpu, open_gpu};

}  // namespace crep_gpu::kernels::cuda
