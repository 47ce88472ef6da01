// Sums that many rows add to at once. They are integers, so the order does not matter. Each of a
// CPU's threads has its own copy. On a GPU, distant rows have, so that few atomics meet in one.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "base/parallel.hpp"
#include "kernels/portable/sharing.hpp"

namespace crep_gpu::kernels::portable {

struct Counters {
  /// Fractions are kept in this unit.
  static constexpr double kUnit = 0x1p-24;

  CREP_HOST_DEVICE static Count units_of(double value) {
    return Count(std::int64_t(value / kUnit + std::copysign(0.5, value)));
  }
  CREP_HOST_DEVICE static double value_of(Count units) {
    return double(std::int64_t(units)) * kUnit;
  }

  CREP_HOST_DEVICE Counters for_row(std::size_t i) const {
#ifdef __CUDACC__
    return {sums + (i >> shift) * size, size, shift};
#else
    static_cast<void>(i);
    return {sums + std::size_t(thread_index()) * size, size, shift};
#endif
  }
  CREP_HOST_DEVICE void add_units(std::size_t n, Count units) const {
#ifdef __CUDA_ARCH__
    if (units == 0) return;
#endif
    accumulate(sums[n], units);
  }
  CREP_HOST_DEVICE void add(std::size_t n, double value) const { add_units(n, units_of(value)); }

  Count* sums;
  std::size_t size;
  int shift;
};

/// The first copy gets the sum of all.
template <class Device>
void add_copies(const Device& device, Count* sums, std::size_t copies, std::size_t stride) {
  device.each(stride, copies, [=] CREP_PORTABLE(std::size_t n) {
    for (std::size_t copy = 1; copy < copies; ++copy) sums[n] += sums[copy * stride + n];
  });
}

/// Gives `fill` so many counters for so many rows, and returns their totals over the ranks.
template <class Device, class Fill>
std::vector<double> counted(const Device& device, std::size_t size, std::size_t rows,
                            const Fill& fill, const Owned own = {}) {
  constexpr std::size_t kMostCopies = 256;
  int shift = 6;
  while ((rows >> shift) >= kMostCopies || (rows >> shift) * size > 2 * rows) ++shift;
  const std::size_t copies = Device::kNarrow ? (rows >> shift) + 1 : device.workers();
  // No two copies share a cache line.
  const std::size_t stride = divide_up(size, 16) * 16;
  auto all = device.template zeros<Count>(copies * stride);
  Count* const sums = all.data();
  fill(Counters{sums, stride, shift});
  add_copies(device, sums, copies, stride);
  const std::vector<Count> units = own.add(device.download(sums, size));
  std::vector<double> totals(size);
  std::ranges::transform(units, totals.begin(), Counters::value_of);
  return totals;
}

/// Calls `body(i, counters, terms)` for each of so many nodes that this rank owns, and adds the
/// kWidth terms that it sets to the counters from `first` on.
template <std::size_t kWidth, class Device, class Body>
void count_nodes(const Device& device, std::size_t nodes, const Owned own, const Counters counters,
                 std::size_t first, const Body& body) {
  // A thread takes so many nodes. On a GPU, a warp's threads take turns.
  constexpr std::size_t kRun = Device::kNarrow ? 4 : 256, kLanes = Device::kNarrow ? 32 : 1;
  const std::size_t end = std::min<std::size_t>(nodes, own.last);
  device.each(divide_up(end - own.first, kRun * kLanes) * kLanes, 8 * kRun,
              [=] CREP_PORTABLE(std::size_t thread) {
                const std::size_t start =
                    own.first + thread / kLanes * kLanes * kRun + thread % kLanes;
                if (start >= end) return;
                const Counters to = counters.for_row(start);
                Count units[kWidth]{};
                for (std::size_t i = start; i < end && i < start + kRun * kLanes; i += kLanes) {
                  double terms[kWidth]{};
                  body(i, to, terms);
                  for (std::size_t n = 0; n < kWidth; ++n) units[n] += Counters::units_of(terms[n]);
                }
                for (std::size_t n = 0; n < kWidth; ++n) to.add_units(first + n, units[n]);
              });
}

}  // namespace crep_gpu::kernels::portable
