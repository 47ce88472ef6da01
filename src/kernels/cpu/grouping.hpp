#pragma once

#include <memory>

#include "kernels/backend.hpp"

namespace crep_gpu::kernels::cpu {

std::unique_ptr<Grouping> make_grouping(const CsrView& graph);

}  // namespace crep_gpu::kernels::cpu
