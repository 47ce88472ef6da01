// Which pairs of a sample lie in a triangle.
#pragma once

#include <algorithm>
#include <vector>

#include "kernels/portable/links.hpp"

namespace crep_gpu::kernels::portable {

/// They name their nodes, and not groups. Each step is taken by the owner of the row that it reads,
/// and the other ranks add nothing to it.
template <class Device>
Array<Device, Closure> sample_closures(const Device& device, const Rows rows,
                                       const WholeRows whole) {
  constexpr std::size_t kSamples = 1024;
  // A hub's pairs are looked through no further.
  constexpr Count kMostTried = 64;
  const std::size_t count = std::min(kSamples, whole.entries);
  // For each sample: its end of lower degree, its other end, and whether it is closed.
  auto found = device.template zeros<std::uint32_t>(3 * count);
  std::uint32_t* const one = found.data();
  std::uint32_t* const other = one + count;
  std::uint32_t* const closed = other + count;
  device.each(count, 32, [=] CREP_PORTABLE(std::size_t n) {
    const Count e = whole.here(n * whole.entries / count);
    if (e == kNowhere) return;
    const auto [a, b] = rows.pair_at(e);
    one[n] = whole.degree(a) <= whole.degree(b) ? a : b;
    other[n] = a ^ b ^ one[n];
  });
  all_reduce(device, rows.own, one, 2 * count);
  auto copies =
      device.template zeros<std::uint32_t>(rows.own.shard != nullptr ? count * kMostTried : 0);
  std::uint32_t* const copied = copies.data();
  device.each(copies.size(), 2, [=] CREP_PORTABLE(std::size_t at) {
    const std::uint32_t i = one[at / kMostTried];
    if (at % kMostTried < rows.degree(i)) copied[at] = rows.far[rows.offsets[i] + at % kMostTried];
  });
  all_reduce(device, rows.own, copied, copies.size());
  device.each(count, 256, [=] CREP_PORTABLE(std::size_t n) {
    const std::uint32_t* const tried =
        rows.own.shard != nullptr ? copied + n * kMostTried : rows.far + rows.offsets[one[n]];
    for (Count e = 0; e < whole.degree(one[n]) && e < kMostTried && closed[n] == 0; ++e)
      closed[n] = rows.has(other[n], tried[e]) ? 1 : 0;
  });
  all_reduce(device, rows.own, closed, count);
  auto result = device.template zeros<Closure>(count);
  Closure* const closures = result.data();
  device.each(count, 4, [=] CREP_PORTABLE(std::size_t n) {
    const Count low = whole.degree(one[n]);
    const Count high = whole.degree(other[n]);
    closures[n] = {one[n], other[n],
                   float((low < kMostTried ? low : kMostTried) - 1) * float(high - 1),
                   0.5F * float(low + high) - 1.0F, closed[n] != 0};
  });
  return result;
}

template <class Device>
std::vector<Closure> in_groups(const Device& device, const Array<Device, Closure>& sample,
                               const GroupId* group) {
  auto result = device.template zeros<Closure>(sample.size());
  const Closure* const given = sample.data();
  Closure* const closures = result.data();
  device.each(sample.size(), 2, [=] CREP_PORTABLE(std::size_t n) {
    closures[n] = {group[given[n].one], group[given[n].other], given[n].paths, given[n].onward,
                   given[n].closed};
  });
  return device.download(closures, result.size());
}

}  // namespace crep_gpu::kernels::portable
