#pragma once

#include "kernels/backend.hpp"
#include "kernels/cuda/context.hpp"

namespace crep_gpu::kernels::cuda {

/// Draws the events, sorts their edges, and counts equal ones.
DrawnEdges draw_edges(const Context& context, const SamplePlan& plan);

}  // namespace crep_gpu::kernels::cuda
