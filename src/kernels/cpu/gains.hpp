// The gains of many candidates at once, in the widest vectors that the processor has.
#pragma once

#include <cstddef>

#include "kernels/common/description.hpp"

namespace crep_gpu::kernels::cpu {

struct alignas(64) GainBatch {
  static constexpr std::size_t kSize = 128;
  /// A batch is computed in whole vectors of up to so many.
  static constexpr std::size_t kLanes = 8;

  void set(std::size_t n, const Sums& group, const Sums& set, Link link, const Baseline& baseline) {
    ends[n] = double(group.ends);
    degree[n] = double(group.degree);
    nodes[n] = double(group.nodes);
    more_ends[n] = double(set.ends + 2 * pairs_of(link));
    more_degree[n] = double(set.degree);
    more_nodes[n] = double(set.nodes);
    null_term[n] = baseline.null_term;
    cost[n] = baseline.cost;
  }

  double ends[kSize], degree[kSize], nodes[kSize];
  double more_ends[kSize], more_degree[kSize], more_nodes[kSize];
  double null_term[kSize], cost[kSize];
  /// `gain_of` each, but for the weights.
  double gain[kSize];
};

void compute_gains(GainBatch& batch, std::size_t count, Terms terms);

}  // namespace crep_gpu::kernels::cpu
