// Sums that many rows add to at once. They are integers, so the order does not matter. Each of a
// CPU's threads has its own copy. On a GPU, distant rows have, so that few atomics meet in one.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "base/parallel.hpp"
#include "kernels/portable/loops.hpp"

namespace crep_gpu::kernels::portable {

struct Counters {
  /// Fractions are kept in this unit.
  static constexpr double kUnit = 0x1p-24;

  CREP_HOST_DEVICE Counters for_row(std::size_t i) const {
#ifdef __CUDACC__
    return {sums + (i >> shift) * size, size, shift};
#else
    static_cast<void>(i);
    return {sums + std::size_t(thread_index()) * size, size, shift};
#endif
  }
  CREP_HOST_DEVICE void add(std::size_t n, double value) const {
    const auto units = Count(std::int64_t(value / kUnit + std::copysign(0.5, value)));
#ifdef __CUDA_ARCH__
    if (units == 0) return;
#endif
    accumulate(sums[n], units);
  }

  Count* sums;
  std::size_t size;
  int shift;
};

template <class Device>
void add_copies(const Device& device, const Count* sums, std::size_t copies, std::size_t size,
                Array<Device, double>& result) {
  double* const totals = result.data();
  device.each(result.size(), copies, [=] CREP_PORTABLE(std::size_t n) {
    Count sum = 0;
    for (std::size_t copy = 0; copy < copies; ++copy) sum += sums[copy * size + n];
    totals[n] = double(std::int64_t(sum)) * Counters::kUnit;
  });
}

/// Gives `fill` so many counters for so many rows, and returns their totals.
template <class Device, class Fill>
std::vector<double> counted(const Device& device, std::size_t size, std::size_t rows,
                            const Fill& fill) {
  constexpr std::size_t kMostCopies = 256;
  int shift = 6;
  while ((rows >> shift) >= kMostCopies || (rows >> shift) * size > 2 * rows) ++shift;
  const std::size_t copies = Device::kNarrow ? (rows >> shift) + 1 : device.workers();
  // No two copies share a cache line.
  const std::size_t stride = divide_up(size, 16) * 16;
  auto all = device.template zeros<Count>(copies * stride);
  auto totals = device.template zeros<double>(size);
  Count* const sums = all.data();
  fill(Counters{sums, stride, shift});
  add_copies(device, sums, copies, stride, totals);
  return device.download(totals.data(), size);
}

}  // namespace crep_gpu::kernels::portable
