#pragma once

#include <memory>

#include "kernels/cuda/context.hpp"

namespace crep_gpu::kernels::cuda {

std::unique_ptr<Grouping> make_grouping(const Context& context, const CsrView& graph);

}  // namespace crep_gpu::kernels::cuda
