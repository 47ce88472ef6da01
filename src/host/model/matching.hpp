// Communities have no order of their own. This pairs those of one set with those of another.
#pragma once

#include <cstddef>
#include <vector>

#include "crep_gpu/matrix.hpp"
#include "crep_gpu/model.hpp"

namespace crep_gpu::host {

/// The column for each row that makes the sum of the chosen entries largest. There are at least as
/// many columns as rows. Among equals a search takes the first, or with `any` the quickest.
std::vector<std::size_t> best_assignment(const Matrix& gains, bool any = true);

/// A few thousand nodes for each community settle a matching. These lie this far apart.
std::size_t sampling_step(std::size_t nodes, std::size_t communities);

/// Numbers a dense model's communities from the one with most nodes down.
void sort_by_size(Model& model);

/// Renumbers the in-communities so that each shares most nodes with the out-community of its
/// number. Every lambda0 stays as it was.
void align_sides(Model& model);

}  // namespace crep_gpu::host
