#pragma once

#include <array>
#include <cstddef>

#include "kernel.hpp"

namespace cudasim {

using Extent = std::array<unsigned, 3>;

/// Runs a whole launch, one block at a time. `arguments` point to each parameter's value.
void run_kernel(Kernel& kernel, Extent grid, Extent threads, std::size_t dynamic_shared,
                void** arguments);

}  // namespace cudasim
