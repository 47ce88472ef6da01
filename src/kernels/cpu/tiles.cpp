#include "kernels/cpu/tiles.hpp"

#include <algorithm>
#include <bit>

namespace crep_gpu::kernels::cpu {
namespace {

/// Below this many edges' worth of work, a tile does not pay for its own sums.
constexpr std::size_t kMinTileCost = 4096;

}  // namespace

std::size_t max_tiles(std::size_t sums) {
  return std::clamp<std::size_t>((std::size_t{1} << 18) / sums, 16, 512);
}

std::vector<Tile> cut_tiles(const EdgeRows& rows, const BatchSpec& spec, std::size_t limit,
                            Owned own) {
  const std::size_t nodes = std::min<std::size_t>(rows.offsets.size() - 1, own.last);
  const std::size_t row_cost = spec.assortative ? 6 : 6 + spec.communities;
  const std::size_t least =
      std::max(kMinTileCost, (rows.offsets[nodes] + row_cost * (nodes - own.first)) / limit);
  std::vector<Tile> tiles;
  const auto cut = [&](std::size_t first, std::size_t count, bool pieces, const auto& cost_of) {
    std::size_t total = 0;
    for (std::size_t i = first; i < count; ++i) total += cost_of(i);
    // A power of two divides evenly among the usual thread counts, which small graphs need.
    const std::size_t parts = std::bit_floor(std::max<std::size_t>(1, total / least));
    const std::size_t share = divide_up(total, parts);
    for (std::size_t i = first, begin = first, cost = 0, due = share; i < count; ++i) {
      cost += cost_of(i);
      if (cost < due && i + 1 < count) continue;
      tiles.push_back({begin, i + 1, pieces});
      begin = i + 1;
      due += share;
    }
  };
  cut(0, rows.pieces.size(), true, [&](std::size_t p) { return rows.pieces[p].size; });
  cut(own.first, nodes, false, [&](std::size_t i) {
    const std::size_t degree = rows.offsets[i + 1] - rows.offsets[i];
    return row_cost + (degree <= kPieceEdges ? degree : degree / kPieceEdges);
  });
  return tiles;
}

}  // namespace crep_gpu::kernels::cpu
