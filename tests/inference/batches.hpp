// Drives a back end's batch by hand.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "kernels/backend.hpp"
#include "support/support.hpp"

namespace crep_gpu::test {

Model read_lane(kernels::Batch& batch, int lane, const Model& like);

/// Gives each lane other parameters, and returns them as the batch holds them. `adjust` may change
/// w and eta first.
std::vector<Model> start_lanes(kernels::Batch& batch, const kernels::BatchSpec& spec,
                               const Graph& graph, const std::function<void(Model&)>& adjust = {});

/// Runs `body` once on a GPU, and on the CPU once for each SIMD target that it has.
void for_each_target(const std::string& device, const std::function<void()>& body);

}  // namespace crep_gpu::test
