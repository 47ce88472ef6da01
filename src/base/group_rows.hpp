// A parallel, stable counting sort of items into rows.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <utility>
#include <vector>

#include "base/memory.hpp"
#include "base/parallel.hpp"

namespace crep_gpu {

template <class Item>
struct Rows {
  Buffer<std::uint64_t> offsets;
  Buffer<Item> items;
};

/// Groups what `produce(piece, emit)` gives to `emit(row, item)`, for each piece below `pieces`.
///
/// Each piece is produced twice and must give the same items. Within a row they keep their order.
/// Items go first to buckets of neighbouring rows and then to their rows, so that both scatters
/// stay in cache.
template <class Item, class Produce>
Rows<Item> group_rows(std::size_t rows, std::size_t pieces, const Produce& produce) {
  const int shift = std::clamp(int(std::bit_width(rows)) - 9, 6, 16);
  const std::size_t buckets = (rows >> shift) + 1;
  const std::size_t per_task = divide_up(std::max<std::size_t>(pieces, 1), 256);
  const std::size_t tasks = divide_up(pieces, per_task);
  const auto run_task = [&](std::size_t task, const auto& emit) {
    for (std::size_t p = task * per_task; p < std::min(pieces, (task + 1) * per_task); ++p) {
      produce(p, emit);
    }
  };

  std::vector<std::uint64_t> cursors(tasks * buckets);
  parallel_for(tasks, [&](std::size_t task) {
    std::uint64_t* counts = &cursors[task * buckets];
    run_task(task, [&](std::uint32_t row, const Item&) { ++counts[row >> shift]; });
  });
  std::vector<std::uint64_t> bucket_starts(buckets + 1);
  std::uint64_t total = 0;
  for (std::size_t b = 0; b < buckets; ++b) {
    for (std::size_t t = 0; t < tasks; ++t) total += std::exchange(cursors[t * buckets + b], total);
    bucket_starts[b + 1] = total;
  }

  Rows<Item> result{Buffer<std::uint64_t>(rows + 1), Buffer<Item>(total)};
  Buffer<std::uint16_t> local_rows(total);
  parallel_for(tasks, [&](std::size_t task) {
    std::uint64_t* next = &cursors[task * buckets];
    run_task(task, [&](std::uint32_t row, const Item& item) {
      const std::uint64_t place = next[row >> shift]++;
      result.items[place] = item;
      local_rows[place] = std::uint16_t(row & ((1U << shift) - 1));
    });
  });

  parallel_for(buckets, [&](std::size_t b) {
    const std::uint64_t begin = bucket_starts[b];
    const std::uint64_t end = bucket_starts[b + 1];
    std::vector<std::uint64_t> next(std::min(rows + 1 - (b << shift), std::size_t{1} << shift));
    for (std::uint64_t e = begin; e < end; ++e) ++next[local_rows[e]];
    std::exclusive_scan(next.begin(), next.end(), next.begin(), begin);
    std::copy(next.begin(), next.end(), &result.offsets[b << shift]);
    const std::vector<Item> items(result.items.data() + begin, result.items.data() + end);
    for (std::uint64_t e = begin; e < end; ++e)
      result.items[next[local_rows[e]]++] = items[e - begin];
  });
  return result;
}

}  // namespace crep_gpu
