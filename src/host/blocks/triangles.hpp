// Friends of friends meet whatever their groups, so triangles make groups look surer than they are.
#pragma once

#include "kernels/grouping.hpp"

namespace crep_gpu::host {

struct Triangles {
  static constexpr bool kIsPlain = true;

  /// The share of the pairs that lie in a triangle.
  double closed = 0.0;
  /// How much more that is than the groups explain; 0 unless it is clearly more.
  double excess = 0.0;
};

/// Both are from a sample of the pairs.
double closed_share(kernels::Grouping& grouping);
Triangles triangles_of(kernels::Grouping& grouping, const kernels::Level& level);

}  // namespace crep_gpu::host
