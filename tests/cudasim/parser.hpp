#pragma once

#include <string>
#include <string_view>

#include "kernel.hpp"

namespace cudasim {

/// Decodes the kernel `name` of a PTX module. Faults on anything that the simulator does not know.
Kernel parse_kernel(std::string_view module, const std::string& name);

}  // namespace cudasim
