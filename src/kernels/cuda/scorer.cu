#include "kernels/common/scoring.hpp"
#include "kernels/cuda/launch.cuh"
#include "kernels/cuda/scorer.hpp"

namespace crep_gpu::kernels::cuda {
namespace {

/// Four threads read a whole sector of doubles.
constexpr int kPairThreads = 4;

/// x_i = w' u_i
__global__ void project_model(std::size_t count, std::size_t size, const double* u, const double* w,
                              const Span* used, double* projected) {
  for_items(count, [&](std::size_t at) {
    const std::size_t q = at % size;
    double sum = 0.0;
    for (std::size_t k = used[q].first; k < used[q].last; ++k)
      sum += u[at - q + k] * w[k * size + q];
    projected[at] = sum;
  });
}

__global__ void pair_rates(std::size_t count, std::size_t size, const Pair* pairs,
                           const double* projected, const double* v, double* rates) {
  // Whole warps take part, so that the shuffles may name every lane.
  for_items(divide_up(count * kPairThreads, 32) * 32, [&](std::size_t item) {
    const std::size_t p = item / kPairThreads;
    double sum = 0.0;
    if (p < count) {
      const Pair pair = pairs[p];
      for (std::size_t k = item % kPairThreads; k < size; k += kPairThreads)
        sum += projected[pair.source * size + k] * v[pair.target * size + k];
    }
    for (int distance = 1; distance < kPairThreads; distance *= 2)
      sum += __shfl_xor_sync(kFullWarp, sum, distance);
    if (p < count && item % kPairThreads == 0) rates[p] = sum;
  });
}

__global__ void pair_block_shares(std::size_t count, std::size_t size, bool assortative,
                                  std::size_t blocks, const Pair* pairs, const double* u,
                                  const double* w, const double* v, const double* rates,
                                  double* phi) {
  for_items(count * blocks, [&](std::size_t at) {
    const std::size_t p = at / blocks;
    phi[at] = block_share(u + pairs[p].source * size, w, v + pairs[p].target * size, size,
                          assortative, at % blocks, rates[p]);
  });
}

class CudaScorer final : public Scorer {
 public:
  CudaScorer(const Context& context, const ModelView& model)
      : context_(context),
        size_(model.communities),
        assortative_(model.assortative),
        u_(context, model.u),
        v_(context, model.v),
        w_(context, model.w),
        projected_(context, model.u.size()),
        used_(context, std::span<const Span>(nonzero_spans(model.w, size_, size_))) {
    launch(context, project_model, shape_for(u_.size()), u_.size(), size_, u_.data(), w_.data(),
           used_.data(), projected_.data());
  }

  std::vector<double> rates(std::span<const Pair> pairs) override {
    std::vector<double> values(pairs.size());
    for (std::size_t at = 0; at < pairs.size(); at += kSlice) {
      const std::size_t count = std::min(kSlice, pairs.size() - at);
      score(pairs.subspan(at, count));
      rates_.download(std::span(values).subspan(at, count));
    }
    return values;
  }

  void block_shares(std::span<const Pair> pairs, std::span<double> phi) override {
    const std::size_t blocks = assortative_ ? size_ : size_ * size_;
    const std::size_t slice = std::min(pairs.size(), divide_up(kSlice, blocks));
    const DeviceArray<double> shares(context_, slice * blocks);
    for (std::size_t at = 0; at < pairs.size(); at += slice) {
      const std::size_t count = std::min(slice, pairs.size() - at);
      score(pairs.subspan(at, count));
      launch(context_, pair_block_shares, shape_for(count * blocks), count, size_, assortative_,
             blocks, pairs_.data(), u_.data(), w_.data(), v_.data(), rates_.data(), shares.data());
      shares.download(phi.subspan(at * blocks, count * blocks));
    }
  }

 private:
  /// Values that go to the device, or come back, at a time.
  static constexpr std::size_t kSlice = std::size_t{1} << 23;

  void score(std::span<const Pair> pairs) {
    if (pairs_.size() < pairs.size()) {
      pairs_ = DeviceArray<Pair>(context_, pairs.size());
      rates_ = DeviceArray<double>(context_, pairs.size());
    }
    pairs_.upload(pairs);
    launch(context_, pair_rates, shape_for(pairs.size() * kPairThreads), pairs.size(), size_,
           pairs_.data(), projected_.data(), v_.data(), rates_.data());
  }

  const Context& context_;
  std::size_t size_;
  bool assortative_;
  DeviceArray<double> u_, v_, w_, projected_;
  DeviceArray<Span> used_;
  DeviceArray<Pair> pairs_;
  DeviceArray<double> rates_;
};

}  // namespace

std::unique_ptr<Scorer> make_scorer(const Context& context, const ModelView& model) {
  return std::make_unique<CudaScorer>(context, model);
}

cudaError_t probe_kernels() {
  cudaFuncAttributes attributes{};
  return cudaFuncGetAttributes(&attributes, pair_rates);
}

}  // namespace crep_gpu::kernels::cuda
