// The loop is plain, and the compiler puts it into each target's vectors. All give the same bits.
#include "kernels/cpu/gains.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/gains.cpp"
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

}  // namespace crep_gpu::kernels::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace crep_gpu::kernels::cpu {

HWY_EXPORT(gains_in_vectors);

void compute_gains(GainBatch& batch, std::size_t count, Terms terms) {
  HWY_DYNAMIC_DISPATCH(gains_in_vectors)(batch, count, terms);
}

}  // namespace crep_gpu::kernels::cpu
#endif
