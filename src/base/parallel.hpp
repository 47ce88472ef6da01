// Threads. Callers cut their work into pieces that do not depend on the thread count, and combine
// the pieces in order, so that results repeat bit for bit.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "base/arithmetic.hpp"

namespace crep_gpu {

/// Runs `work` with this many threads at the disposal of the loops below; 0 keeps the caller's.
void with_threads(int threads, const std::function<void()>& work);

int thread_count();
/// Below `thread_count()`, and another for each thread in a loop.
int thread_index();

/// Calls `body(i)` for each i below `count`. A waiting thread never takes up an outer loop's work.
void parallel_for(std::size_t count, const std::function<void(std::size_t)>& body);

void parallel_sort(std::span<std::int64_t> values);
void parallel_sort(std::span<double> values);
void parallel_sort(std::span<std::uint64_t> values);

/// Calls `body(begin, end)` for consecutive ranges of `grain` indices.
template <class Body>
void parallel_ranges(std::size_t count, std::size_t grain, const Body& body) {
  parallel_for(divide_up(count, grain), [&](std::size_t piece) {
    body(piece * grain, std::min(count, (piece + 1) * grain));
  });
}

/// The length of the ranges of `parallel_sums`.
inline std::size_t grain_of_sums(std::size_t count, std::size_t width) {
  constexpr std::size_t kMaxPartials = std::size_t{1} << 22;
  const std::size_t pieces = std::clamp<std::size_t>(kMaxPartials / (width + 1), 1, 256);
  return std::max<std::size_t>(1024, divide_up(count, pieces));
}

/// Adds up `width` sums. `body(begin, end, sums)` adds its range's terms to zeroed sums.
template <class Body>
std::vector<double> parallel_sums(std::size_t count, std::size_t width, const Body& body) {
  const std::size_t grain = grain_of_sums(count, width);
  std::vector<std::vector<double>> partials(divide_up(count, grain));
  parallel_ranges(count, grain, [&](std::size_t begin, std::size_t end) {
    std::vector<double> sums(width);
    body(begin, end, sums.data());
    partials[begin / grain] = std::move(sums);
  });
  std::vector<double> totals(width);
  for (const auto& sums : partials) {
    for (std::size_t j = 0; j < width; ++j) totals[j] += sums[j];
  }
  return totals;
}

}  // namespace crep_gpu
