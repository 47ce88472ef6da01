#pragma once

#include <memory>

#include "kernels/backend.hpp"

namespace crep_gpu::kernels::cpu {

/// The back end that runs on the calling threads, with Highway and oneTBB.
std::unique_ptr<Backend> make_backend();

/// Highway's name for the SIMD target in use, such as AVX2.
const char* simd_name();

}  // namespace crep_gpu::kernels::cpu
