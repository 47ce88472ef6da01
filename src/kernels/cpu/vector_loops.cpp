// The loops are plain, and the compiler puts them into each target's vectors. All give the same
// bits.
#include "kernels/cpu/vector_loops.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/vector_loops.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace crep_gpu::kernels::cpu::HWY_NAMESPACE {

HWY_FLATTEN void gains_in_vectors(GainBatch& b, std::size_t count, const Terms terms) {
  const std::size_t padded = divide_up(count, GainBatch::kLanes) * GainBatch::kLanes;
  for (std::size_t n = 0; n < padded; ++n) {
    b.gain[n] =
        worth_of(0.5 * (b.ends[n] + b.more_ends[n]), b.degree[n] + b.more_degree[n],
                 b.nodes[n] + b.more_nodes[n], b.null_term[n], b.cost[n], terms) -
        worth_of(0.5 * b.ends[n], b.degree[n], b.nodes[n], b.null_term[n], b.cost[n], terms);
  }
}

HWY_FLATTEN void terms_in_vectors(PairBatch& b, std::size_t count, const double common) {
  const std::size_t padded = divide_up(count, GainBatch::kLanes) * GainBatch::kLanes;
  for (std::size_t n = 0; n < padded; ++n) {
    const PairTerms terms = terms_of_presence(
        {b.rate[n], b.reverse_rate[n], b.out[n], b.in[n], b.own_eta[n], b.far_eta[n]}, common);
#pragma GCC unroll 8
    for (int s = 0; s < kReplySums; ++s) b.sums[s][n] = terms.sums[s];
    b.of_likelihood[n] = terms.of_likelihood;
  }
}

}  // namespace crep_gpu::kernels::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace crep_gpu::kernels::cpu {

HWY_EXPORT(gains_in_vectors);
HWY_EXPORT(terms_in_vectors);

void PairBatch::compute(std::size_t count, double common) {
  HWY_DYNAMIC_DISPATCH(terms_in_vectors)(*this, count, common);
}

void compute_gains(GainBatch& batch, std::size_t count, Terms terms) {
  HWY_DYNAMIC_DISPATCH(gains_in_vectors)(batch, count, terms);
}

}  // namespace crep_gpu::kernels::cpu
#endif
