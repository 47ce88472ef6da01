#pragma once

#include "crep_gpu/check.hpp"
#include "crep_gpu/error.hpp"

namespace crep_gpu::host {

/// The groups' memberships. Throws InputError if they are unsound.
SparseMatrix table_of(const Groups& groups);

}  // namespace crep_gpu::host
