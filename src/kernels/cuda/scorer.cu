#include "kernels/cuda/device.cuh"
#include "kernels/cuda/scorer.hpp"
#include "kernels/portable/scorer.hpp"

namespace crep_gpu::kernels::cuda {
namespace {

__global__ void probe() {}

}  // namespace

std::unique_ptr<Scorer> make_scorer(const Context& context, const ModelView& model) {
  const Phase phase("crep: place a model");
  return std::make_unique<portable::PortableScorer<Gpu>>(Gpu{context}, model);
}

cudaError_t probe_kernels() {
  cudaFuncAttributes attributes{};
  return cudaFuncGetAttributes(&attributes, probe);
}

}  // namespace crep_gpu::kernels::cuda
