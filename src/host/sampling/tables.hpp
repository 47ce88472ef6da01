// The alias tables from which ordered pairs are drawn, in proportion to lambda0.
#pragma once

#include <cstdint>
#include <vector>

#include "base/memory.hpp"
#include "crep_gpu/model.hpp"
#include "kernels/common/events.hpp"

namespace crep_gpu::host {

/// w_kq Su_k Sv_q: the sum of lambda0 that each block gives.
Matrix block_masses(const Model& model);

struct EventTables {
  EventTables(const Model& model, const Matrix& blocks);

  /// A plan with these tables, and no events yet.
  kernels::SamplePlan plan(std::uint64_t seed) const {
    return {.seed = seed,
            .nodes = nodes,
            .communities = communities,
            .slots = slots.data(),
            .tables = starts.data()};
  }

  std::uint32_t nodes, communities;
  std::vector<std::uint64_t> starts;
  Buffer<kernels::AliasSlot> slots;
};

}  // namespace crep_gpu::host
