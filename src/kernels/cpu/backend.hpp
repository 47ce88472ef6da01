#pragma once

#include <memory>

#include "kernels/backend.hpp"

namespace crep_gpu::kernels::cpu {

/// The back end that runs on the calling threads, with Highway and oneTBB.
std::unique_ptr<Backend> make_backend();

}  // namespace crep_gpu::kernels::cpu
