#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>

#include "kernels/common/specs.hpp"

namespace crep_gpu::kernels::cuda {

inline constexpr int kPackBytes = 16;

/// On a GPU a row is [slot][k], and each slot is padded with zeros to whole packs. In the edge
/// kernel a team of threads shares a slot, and thread t holds its packs t, t + team, and so on.
struct RowLayout {
  RowLayout(const BatchSpec& spec, std::size_t element_bytes)
      : slots(spec.slots()),
        sides(slots / spec.lanes),
        packs(int(divide_up(spec.communities * element_bytes, kPackBytes))),
        width(packs * kPackBytes / int(element_bytes)),
        stride(slots * width),
        team(std::min(32 / sides, int(std::bit_ceil(divide_up(spec.communities, 4))))) {}

  /// A warp holds all the slots of a row.
  int max_lanes() const { return std::min(32 / team, kMaxLanes) / sides; }
  CREP_HOST_DEVICE int row_packs() const { return slots * packs; }

  int slots;
  /// The slots in a lane.
  int sides;
  /// Of one slot, in packs and in elements.
  int packs, width;
  int stride;
  int team;
};

}  // namespace crep_gpu::kernels::cuda
