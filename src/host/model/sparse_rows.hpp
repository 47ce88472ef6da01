#pragma once

#include <span>

#include "crep_gpu/model.hpp"
#include "kernels/mixture.hpp"

namespace crep_gpu::host {

/// Sets a sparse model's u, v and confidence. `of_main` is by node: the chance that its main
/// community is right.
void set_sparse_rows(Model& model, std::span<const kernels::Replier> nodes,
                     std::span<const kernels::MixedNode> mixed, std::span<const float> of_main);

}  // namespace crep_gpu::host
