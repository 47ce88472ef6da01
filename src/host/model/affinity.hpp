// Back ends and model files hold a diagonal w as its diagonal alone; a Model holds all K x K.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "crep_gpu/model.hpp"

namespace crep_gpu::host {

/// The K entries of the diagonal, or all K x K.
inline std::vector<double> pack_affinity(const Matrix& w, bool diagonal) {
  std::vector<double> blocks(diagonal ? w.rows() : w.values().size());
  for (std::size_t b = 0; b < blocks.size(); ++b) blocks[b] = diagonal ? w(b, b) : w.values()[b];
  return blocks;
}

/// The reverse of `pack_affinity`.
inline Matrix unpack_affinity(std::span<const double> blocks, std::size_t communities) {
  Matrix w(communities, communities);
  const std::size_t step = blocks.size() == communities ? communities + 1 : 1;
  for (std::size_t b = 0; b < blocks.size(); ++b) w.values()[b * step] = blocks[b];
  return w;
}

}  // namespace crep_gpu::host
