// Memory pools. One keeps what is freed into it, up to its threshold once the host has waited.
#pragma once

#include <cstddef>

namespace cudasim {

/// What the current device's pools hold and do not use.
std::size_t idle_pool_bytes();

/// As a wait of the host's does.
void trim_pools();

}  // namespace cudasim
