#pragma once

#include "kernels/cuda/edge_pass.hpp"
#include "kernels/cuda/pack.cuh"

namespace crep_gpu::kernels::cuda {

/// One pack of each S_i, with its carries joined.
template <class T>
class WholeSums {
 public:
  __device__ WholeSums(const EdgeSums<T>& found, int row_packs, int column)
      : offsets_(found.offsets),
        bundle_(unsigned(found.bundle)),
        spans_(unsigned(found.bundles * found.bundle)),
        sums_(packs(found.sums) + column, row_packs),
        carries_(packs(found.carries) + column, row_packs) {}

  __device__ Pack<T>* place(std::uint32_t i) const { return sums_[i]; }

  __device__ Pack<T> of(std::uint32_t i) const {
    const std::uint64_t begin = offsets_[i];
    const std::uint64_t end = offsets_[i + std::size_t{1}];
    if (begin == end) return {};
    Pack<T> sum = load(sums_[i]);
    const auto add = [&](unsigned from, unsigned to) {
#pragma unroll 1
      for (; from < to; ++from) sum = sum + gather(carries_[from]);
    };
    unsigned span = unsigned(begin / kSpan) + 1;
    const unsigned past = unsigned((end - 1) / kSpan) + 1;
    if (past - span >= bundle_) {
      const unsigned first = (span + bundle_ - 1) / bundle_;
      add(span, first * bundle_);
      add(spans_ + first, spans_ + past / bundle_);
      span = past / bundle_ * bundle_;
    }
    add(span, past);
    return sum;
  }

 private:
  const std::uint64_t* offsets_;
  unsigned bundle_, spans_;
  PackColumn<Pack<T>> sums_, carries_;
};

}  // namespace crep_gpu::kernels::cuda
