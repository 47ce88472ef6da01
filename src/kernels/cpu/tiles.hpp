// How a pass is cut into the units of work that threads share.
#pragma once

#include <cstddef>
#include <vector>

#include "kernels/common/specs.hpp"
#include "kernels/cpu/edges.hpp"

namespace crep_gpu::kernels::cpu {

/// A range of rows, or of hubs' pieces. All pieces must be done before any rows.
struct Tile {
  std::size_t begin = 0;
  std::size_t end = 0;
  bool pieces = false;
};

/// Enough tiles to balance many threads, but few enough to store `sums` numbers for each.
std::size_t max_tiles(std::size_t sums);

/// Cuts the own rows of one side into about `limit` tiles of equal cost, or fewer, pieces first.
/// The thread count plays no part.
std::vector<Tile> cut_tiles(const EdgeRows& rows, const BatchSpec& spec, std::size_t limit,
                            Owned own = {});

}  // namespace crep_gpu::kernels::cpu
