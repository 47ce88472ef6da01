#pragma once

#include <string>
#include <vector>

#include "crep_gpu/export.hpp"

namespace crep_gpu {

/// What the user should know about this thread's calls since the last one, a sentence each: such as
/// why `auto` passed a GPU over. Results that have `notes` take them themselves.
CREP_GPU_API std::vector<std::string> take_notes();

}  // namespace crep_gpu
