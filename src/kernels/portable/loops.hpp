// The code in this folder is written once and compiled for both devices. It is made of loops whose
// bodies are CREP_PORTABLE lambdas, over the arrays of a `Device`, which offers:
//
//     Array<T>, zeros<T>(count)      owned memory, with data() and size()
//     Input<T>, input(span)          the host's values where the device can read them
//     place(graph)                   a PlacedGraph
//     download(pointer, count)       a vector
//     copy_in, copy_out              bytes from the host, and to it
//     copy(pointer, count)           an Array
//     each(count, body)              body(i), in any order
//     each(count, steps, body)       the same, where a body takes about so many simple steps
//     each_by_size(count, size, body)  the same, for those i whose `size(i)` is not 0; it says
//                                    about how long the body takes
//     scatter(count, body)           the same, where bodies may `accumulate` into the same places
//     neighbours(graph)              its NeighbourArrays, with the rows that it owns
//     scan(array)                    each 64-bit count becomes the sum of those before it
//     sort(array, bits)              64-bit keys, of which only the low bits are set
//     kNarrow                        neighbouring threads should touch neighbouring elements
//     kLongRow                       a longer row is cut into stretches, as pieces.hpp explains
//     Tallies                        sums a row's links by group; portable/choice.hpp explains it
//     Phase(name)                    names the work for a profiler, for as long as it lives
//     workers()                      how many long loops keep it busy
//
// nvcc wants such a lambda inside a free function whose return type is spelt out.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <utility>

#include "base/arithmetic.hpp"

namespace crep_gpu::kernels::portable {

template <class Device, class T>
using Array = typename Device::template Array<T>;
template <class Device, class T>
using Input = typename Device::template Input<T>;

using Count = std::uint64_t;

/// Returns the old value. Integers add up to the same in any order.
CREP_HOST_DEVICE Count add_atomically(Count& total, Count value) {
#ifdef __CUDA_ARCH__
  return atomicAdd(reinterpret_cast<unsigned long long*>(&total), value);
#else
  return __atomic_fetch_add(&total, value, __ATOMIC_RELAXED);
#endif
}

/// Adds to an integer, and returns its old value. It is for `scatter`, and for a row's own sums in
/// `each_piece`. A CPU gives either to one thread, so only a GPU pays for an atomic.
template <class T>
CREP_HOST_DEVICE T accumulate(T& total, T value) {
#ifdef __CUDA_ARCH__
  using Bits = std::conditional_t<sizeof(T) == 8, unsigned long long, unsigned>;
  return T(atomicAdd(reinterpret_cast<Bits*>(&total), Bits(value)));
#else
  return std::exchange(total, total + value);
#endif
}

/// Keeps the larger, likewise.
CREP_HOST_DEVICE Count raise_to(Count& most, Count value) {
#ifdef __CUDA_ARCH__
  return atomicMax(reinterpret_cast<unsigned long long*>(&most), value);
#else
  return std::exchange(most, value > most ? value : most);
#endif
}

CREP_HOST_DEVICE int lowest_bit(std::uint32_t bits) {
#ifdef __CUDA_ARCH__
  return __ffs(int(bits)) - 1;
#else
  return __builtin_ctz(bits);
#endif
}

/// Asks a CPU for what it will soon read. A GPU has other threads to run meanwhile.
CREP_HOST_DEVICE void prefetch([[maybe_unused]] const void* place) {
#ifndef __CUDA_ARCH__
  __builtin_prefetch(place);
#endif
}

/// Reads what other threads may be writing.
template <class T>
CREP_HOST_DEVICE T load_relaxed(const T& place) {
#ifdef __CUDA_ARCH__
  return *static_cast<const volatile T*>(&place);
#else
  return __atomic_load_n(&place, __ATOMIC_RELAXED);
#endif
}

/// Writes what other threads may be reading or writing.
template <class T>
CREP_HOST_DEVICE void store_relaxed(T& place, T value) {
#ifdef __CUDA_ARCH__
  *static_cast<volatile T*>(&place) = value;
#else
  __atomic_store_n(&place, value, __ATOMIC_RELAXED);
#endif
}

/// Writes `value` if the place holds `expected`, and returns what it held.
CREP_HOST_DEVICE std::uint32_t exchange_if(std::uint32_t& place, std::uint32_t expected,
                                           std::uint32_t value) {
#ifdef __CUDA_ARCH__
  return atomicCAS(&place, expected, value);
#else
  __atomic_compare_exchange_n(&place, &expected, value, false, __ATOMIC_RELAXED, __ATOMIC_RELAXED);
  return expected;
#endif
}

template <class T, class Device>
void fill(const Device& device, T* places, std::size_t count, const T value) {
  device.each(count, 1, [=] CREP_PORTABLE(std::size_t i) { places[i] = value; });
}

/// `body(row, begin, end)` takes some columns of a row: one, or all.
template <class Device, class Body>
void each_cell(const Device& device, std::size_t rows, std::size_t columns, const Body& body) {
  if constexpr (Device::kNarrow) {
    device.each(rows * columns, [=] CREP_PORTABLE(std::size_t at) {
      body(at / columns, at % columns, at % columns + 1);
    });
  } else {
    device.each(rows, [=] CREP_PORTABLE(std::size_t row) { body(row, 0, columns); });
  }
}

/// The sum of each column of a row-major matrix, in an order that its size alone decides.
template <class Device>
Array<Device, double> column_sums(const Device& device, const double* values, std::size_t rows,
                                  std::size_t columns) {
  constexpr std::size_t kSlab = 128;
  const std::size_t slabs = std::max<std::size_t>(divide_up(rows, kSlab), 1);
  auto partials = device.template zeros<double>(slabs * columns);
  double* const sums = partials.data();
  each_cell(device, slabs, columns,
            [=] CREP_PORTABLE(std::size_t slab, std::size_t begin, std::size_t end) {
              for (std::size_t i = slab * kSlab; i < rows && i < (slab + 1) * kSlab; ++i) {
                for (std::size_t k = begin; k < end; ++k)
                  sums[slab * columns + k] += values[i * columns + k];
              }
            });
  if (slabs == 1) return partials;
  return column_sums(device, sums, slabs, columns);
}

/// `body(i, sums)` adds item i's terms to kWidth sums.
template <std::size_t kWidth, class Device, class Body>
std::array<double, kWidth> sums(const Device& device, std::size_t count, const Body& body) {
  const std::size_t pieces = std::min<std::size_t>(count, Device::kNarrow ? 1 << 17 : 1 << 10);
  auto partials = device.template zeros<double>(pieces * kWidth);
  double* const rows = partials.data();
  device.each(pieces, [=] CREP_PORTABLE(std::size_t piece) {
    const std::size_t run = Device::kNarrow ? count : divide_up(count, pieces);
    const std::size_t first = Device::kNarrow ? piece : piece * run;
    double sum[kWidth]{};
    for (std::size_t i = first; i < count && i < first + run; i += Device::kNarrow ? pieces : 1)
      body(i, sum);
    for (std::size_t n = 0; n < kWidth; ++n) rows[piece * kWidth + n] = sum[n];
  });
  std::array<double, kWidth> totals{};
  std::ranges::copy(device.download(column_sums(device, rows, pieces, kWidth).data(), kWidth),
                    totals.begin());
  return totals;
}

/// Where the outputs of each item begin, if item i has `size(i)`, which takes so many steps. One
/// more entry has their total.
template <class Device, class Size>
Array<Device, Count> places(const Device& device, std::size_t count, std::size_t steps,
                            const Size& size) {
  auto result = device.template zeros<Count>(count + 1);
  Count* const sizes = result.data();
  device.each(count, steps, [=] CREP_PORTABLE(std::size_t i) { sizes[i] = size(i); });
  device.scan(result);
  return result;
}

template <class Device>
Count total_of(const Device& device, const Array<Device, Count>& starts) {
  return device.download(starts.data() + starts.size() - 1, 1)[0];
}

/// Bit n says whether `keep` holds for item n of the run of 32 that item i lies in. On a GPU, the
/// run's threads must all ask together.
template <class Keep>
CREP_HOST_DEVICE std::uint32_t kept_in_run(std::size_t i, std::size_t count, const Keep& keep) {
#ifdef __CUDA_ARCH__
  return __ballot_sync(UINT32_MAX, i < count && keep(i));
#else
  std::uint32_t bits = 0;
  for (std::size_t n = i; n < count && n < i + 32; ++n) bits |= std::uint32_t{keep(n)} << (n - i);
  return bits;
#endif
}

CREP_HOST_DEVICE int count_bits(std::uint32_t bits) {
#ifdef __CUDA_ARCH__
  return __popc(bits);
#else
  return std::popcount(bits);
#endif
}

/// `value(i)` of each i for which `keep(i)` holds, in order.
template <class T, class Device, class Keep, class Value>
Array<Device, T> select(const Device& device, std::size_t count, const Keep& keep,
                        const Value& value) {
  constexpr std::size_t kItems = Device::kNarrow ? 1 : 32;
  const std::size_t runs = divide_up(count, 32);
  auto starts = device.template zeros<Count>(runs + 1);
  auto masks = device.template zeros<std::uint32_t>(runs);
  Count* const place = starts.data();
  std::uint32_t* const mask = masks.data();
  device.each(runs * 32 / kItems, 4 * kItems, [=] CREP_PORTABLE(std::size_t n) {
    const std::uint32_t bits = kept_in_run(n * kItems, count, keep);
    if (n * kItems % 32 != 0) return;
    mask[n * kItems / 32] = bits;
    place[n * kItems / 32] = count_bits(bits);
  });
  device.scan(starts);
  auto result = device.template zeros<T>(total_of(device, starts));
  T* const kept = result.data();
  device.each(runs * 32 / kItems, kItems, [=] CREP_PORTABLE(std::size_t n) {
    const std::uint32_t bits = mask[n * kItems / 32];
    for (std::size_t i = n * kItems; bits != 0 && i < (n + 1) * kItems; ++i) {
      if ((bits >> i % 32 & 1) != 0)
        kept[place[i / 32] + count_bits(bits & ((1U << i % 32) - 1))] = value(i);
    }
  });
  return result;
}

}  // namespace crep_gpu::kernels::portable
