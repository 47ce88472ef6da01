#pragma once

#include "crep_gpu/matrix.hpp"

namespace crep_gpu::host {

/// The largest sum of entries of which no two share a row or a column. None is negative.
double best_matching(const SparseMatrix& gains);

}  // namespace crep_gpu::host
