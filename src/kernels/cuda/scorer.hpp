#pragma once

#include <memory>

#include "kernels/backend.hpp"
#include "kernels/cuda/context.hpp"

namespace crep_gpu::kernels::cuda {

std::unique_ptr<Scorer> make_scorer(const Context& context, const ModelView& model);

/// Whether this build has code that the current device can run, as CUDA's answer for one kernel.
cudaError_t probe_kernels();

}  // namespace crep_gpu::kernels::cuda
