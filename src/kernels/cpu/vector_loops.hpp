// The arithmetic of many candidates, or many pairs, at once: in the widest vectors that the
// processor has.
#pragma once

#include <cstddef>

#include "kernels/common/approaches.hpp"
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

struct alignas(64) PairBatch {
  static constexpr std::size_t kSize = 128;

  void set(std::size_t n, const SeenPair& pair) {
    rate[n] = pair.rate, reverse_rate[n] = pair.reverse_rate;
    out[n] = pair.out, in[n] = pair.in;
    own_eta[n] = pair.own_eta, far_eta[n] = pair.far_eta;
  }
  /// `terms_of_presence` of the first so many.
  void compute(std::size_t count, double common);
  PairTerms terms(std::size_t n) const {
    PairTerms result{{}, of_likelihood[n]};
    for (int s = 0; s < kReplySums; ++s) result.sums[s] = sums[s][n];
    return result;
  }

  double rate[kSize], reverse_rate[kSize], out[kSize], in[kSize], own_eta[kSize], far_eta[kSize];
  double sums[kReplySums][kSize], of_likelihood[kSize];
};

}  // namespace crep_gpu::kernels::cpu
