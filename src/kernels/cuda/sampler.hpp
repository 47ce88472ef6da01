#pragma once

#include "kernels/backend.hpp"
#include "kernels/cuda/context.hpp"

namespace crep_gpu::kernels::cuda {

/// Makes the tables, draws the events, sorts their edges, and counts equal ones.
std::shared_ptr<const Resident> draw_graph(const Context& context, const ModelView& model,
                                           std::span<const Block> blocks, SamplePlan plan);

}  // namespace crep_gpu::kernels::cuda
