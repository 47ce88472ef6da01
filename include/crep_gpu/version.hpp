#pragma once

#include <string_view>

#include "crep_gpu/export.hpp"

namespace crep_gpu {

/// The library's version, as `major.minor.patch`.
CREP_GPU_API std::string_view version();

}  // namespace crep_gpu
