// Friends of friends meet whatever their groups, so triangles make groups look surer than they are.
#pragma once

#include "host/blocks/partition.hpp"

namespace crep_gpu::host {

/// From a sample of the pairs.
struct Triangles {
  static constexpr bool kIsPlain = true;
  /// `objective` with their prior: a higher cost of naming groups.
  Objective prior_on(Objective objective) const;
  /// Whether nearly every pair lies in one, as among cliques or nearest neighbours.
  bool are_many() const;
  /// As among faint groups.
  bool are_few() const;

  /// The share of the pairs that lie in a triangle.
  double closed = 0.0;
  /// How much more that is than the groups explain; 0 unless it is clearly more.
  double excess = 0.0;
};

Triangles triangles_of(kernels::Grouping& grouping, const kernels::Level& level);

}  // namespace crep_gpu::host
