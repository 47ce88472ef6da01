// The CUDA back end, and the plug-in's entry point.
#include "kernels/backend.hpp"

#include <string>

#include "base/stopwatch.hpp"
#include "kernels/cuda/batch.hpp"
#include "kernels/cuda/embedding.hpp"
#include "kernels/cuda/graph.hpp"
#include "kernels/cuda/grouping.hpp"
#include "kernels/cuda/layout.hpp"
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
  if (status == cudaSuccess || status == cudaErrorNoDevice) return count;
  // A missing driver and an old one give the same status; only the version tells them apart.
  int driver = 0;
  check(cudaDriverGetVersion(&driver), "asking for the driver's version");
  if (driver == 0) throw NoDriver();
  if (status == cudaErrorInsufficientDriver) {
    throw DeviceFault("the NVIDIA driver supports CUDA " + cuda_version(driver) +
                      ", and this build needs " + cuda_version(CUDART_VERSION / 1000 * 1000) +
                      "; update the driver, or use --device cpu");
  }
  check(status, "looking for GPUs");
  return 0;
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
    return Edges<T>::bytes(size, spec.paired()) + CudaEmbedding::bytes(size, spec.paired()) +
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
  explicit CudaBackend(std::shared_ptr<const Context> context)
      : owner_(std::move(context)), context_(*owner_) {}

  std::string name() const override { return context_.name(); }
  bool is_host() const override { return false; }
  /// A graph on the device may keep the context for long after.
  ~CudaBackend() override {
    if (owner_.use_count() > 1) context_.trim();
  }
  CudaBackend(const CudaBackend&) = delete;
  CudaBackend& operator=(const CudaBackend&) = delete;

  void wait() const override { context_.wait(); }
  std::size_t free_memory() const override { return context_.free_memory(); }

  double copy_rate() const override {
    constexpr int kRounds = 8;
    const std::size_t bytes = std::min(free_memory() / 16, std::size_t{1} << 28);
    const auto both = DeviceArray<char>::zeros(context_, 2 * bytes);
    context_.wait();
    const Stopwatch clock;
    for (int round = 0; round < kRounds; ++round)
      context_.copy(both.data() + bytes, both.data(), bytes);
    context_.wait();
    return 2.0 * kRounds * double(bytes) / clock.seconds();
  }

  int max_columns() const override { return kMaxColumns; }

  int max_lanes(const BatchSpec& spec, bool float64) const override {
    return RowLayout(spec, float64 ? 8 : 4).max_lanes();
  }

  std::size_t footprint(const ProblemSize& size, const BatchSpec& spec) const override {
    return size.float64 ? CudaNetwork<double>::footprint(size, spec)
                        : CudaNetwork<float>::footprint(size, spec);
  }

  std::unique_ptr<Network> upload(const CsrView& graph, bool float64, bool paired) override {
    if (float64) return std::make_unique<CudaNetwork<double>>(context_, graph, paired);
    return std::make_unique<CudaNetwork<float>>(context_, graph, paired);
  }

  std::shared_ptr<const Resident> adopt(const CsrView& graph) override {
    return upload_graph(context_, graph);
  }

  std::shared_ptr<const void> hold(std::span<const std::byte> bytes, bool resident) override {
    DeviceArray<std::byte> copy(context_, bytes.size());
    resident ? context_.copy(copy.data(), bytes.data(), bytes.size()) : copy.upload(bytes);
    return share(context_, std::move(copy));
  }

  std::unique_ptr<Grouping> make_grouping(const CsrView& graph) override {
    return cuda::make_grouping(context_, graph);
  }

  std::vector<Pair> list_pairs(const CsrView& graph, const Fold& fold, std::size_t step) override {
    return cuda::list_pairs(context_, graph, fold, step);
  }

  WeightSummary summarise_weights(const CsrView& graph) override {
    return cuda::summarise_weights(context_, graph);
  }

  DrawnEdges draw(const ModelView& model, std::span<const Block> blocks, SamplePlan plan) override {
    return {{}, draw_graph(context_, model, blocks, plan)};
  }

  std::unique_ptr<Scorer> make_scorer(const ModelView& model) override {
    return cuda::make_scorer(context_, model);
  }

 private:
  std::shared_ptr<const Context> owner_;
  const Context& context_;
};

std::shared_ptr<const Context> open_context(const GpuResources& resources) {
  const int count = count_gpus();
  if (count == 0)
    throw DeviceFault("there is no NVIDIA GPU; check CUDA_VISIBLE_DEVICES, or use --device cpu");
  if (resources.device < 0 || resources.device >= count) {
    throw DeviceFault("there is no such device, as the last is cuda:" + std::to_string(count - 1) +
                      "; see crep devices");
  }
  auto context = std::make_shared<const Context>(resources);
  context->call("loading the kernels", [&](cudaStream_t) {
    const cudaError_t status = probe_kernels();
    if (status != cudaErrorNoKernelImageForDevice && status != cudaErrorInvalidDeviceFunction &&
        status != cudaErrorUnsupportedPtxVersion)
      return status;
    throw DeviceFault(
        "this build has no code for the " + describe_gpu(resources.device).description +
        "; add it to CMAKE_CUDA_ARCHITECTURES (sm_70 needs CUDA 12), or use --device cpu");
  });
  return context;
}

std::unique_ptr<Backend> open_gpu(const GpuResources& resources) {
  return backend_on(open_context(resources));
}

BuiltGraph build_on_gpu(const GpuResources& resources, const LooseEdges& edges) {
  return build_graph(*open_context(resources), edges);
}

}  // namespace

std::unique_ptr<Backend> backend_on(std::shared_ptr<const Context> context) {
  return std::make_unique<CudaBackend>(std::move(context));
}

extern "C" __attribute__((visibility("default")))
const GpuPlugin crep_gpu_cuda_plugin{CREP_GPU_VERSION, count_gpus,    describe_gpu, open_gpu,
                                     build_on_gpu,     start_profile, stop_profile};

}  // namespace crep_gpu::kernels::cuda
