#pragma once

#include <memory>

#include "kernels/backend.hpp"

namespace crep_gpu::kernels::cpu {

std::unique_ptr<Scorer> make_scorer(const ModelView& model);

}  // namespace crep_gpu::kernels::cpu
