// The host, as the `Device` of portable/loops.hpp.
#pragma once

#include <cstring>
#include <numeric>
#include <span>
#include <vector>

#include "base/memory.hpp"
#include "base/parallel.hpp"
#include "kernels/cpu/vector_loops.hpp"
#include "kernels/portable/graph.hpp"

namespace crep_gpu::kernels::cpu {

class CpuTallies;

struct Cpu {
  template <class T>
  using Array = Buffer<T>;
  template <class T>
  using Input = std::span<const T>;
  using Tallies = CpuTallies;
  using PairBatch = cpu::PairBatch;
  struct Phase {
    explicit Phase(const char* /*name*/) {}
  };
  static constexpr bool kNarrow = false;
  static constexpr portable::Count kLongRow = portable::kNowhere;

  static std::size_t workers() { return thread_count(); }

  template <class T>
  static Array<T> zeros(std::size_t count) {
    return Array<T>(count);
  }

  template <class T>
  static Input<T> input(std::span<const T> values) {
    return values;
  }

  static portable::PlacedGraph place(const CsrView& graph) {
    return {{{graph.nodes(), graph.edges(), graph.offsets.data(), graph.targets.data(),
              Owned::of(graph.shard)},
             graph.weights.data()},
            {}};
  }

  template <class T>
  static std::vector<T> download(const T* values, std::size_t count) {
    return {values, values + count};
  }

  template <class T>
  static Array<T> copy(const T* values, std::size_t count) {
    Array<T> result(count);
    each(count, 1, [values, to = result.data()](std::size_t i) { to[i] = values[i]; });
    return result;
  }

  static void copy_in(void* to, const void* from, std::size_t bytes) {
    if (bytes > 0) std::memcpy(to, from, bytes);
  }
  static void copy_out(void* to, const void* from, std::size_t bytes) { copy_in(to, from, bytes); }

  template <class Body>
  static void each(std::size_t count, const Body& body) {
    parallel_ranges(count, std::max<std::size_t>(count > 4 * workers() ? 4 : 1, count / 512),
                    [&](std::size_t begin, std::size_t end) {
                      for (std::size_t i = begin; i < end; ++i) body(i);
                    });
  }

  /// A short loop is not worth waking a thread for.
  template <class Body>
  static void each(std::size_t count, std::size_t steps, const Body& body) {
    constexpr std::size_t kStepsInTask = 8192;
    parallel_ranges(count, std::max(divide_up(kStepsInTask, steps), count / 512),
                    [&](std::size_t begin, std::size_t end) {
                      // A copy is known not to change, so its pointers stay in registers.
                      const Body own = body;
                      for (std::size_t i = begin; i < end; ++i) own(i);
                    });
  }

  template <class Size, class Body>
  static void each_by_size(std::size_t count, const Size& size, const Body& body) {
    each(count, 64, [=](std::size_t i) {
      if (size(i) > 0) body(i);
    });
  }

  /// These loops are short beside those over the edges, and one thread needs no atomics.
  template <class Body>
  static void scatter(std::size_t count, const Body body) {
    for (std::size_t i = 0; i < count; ++i) body(i);
  }

  static portable::NeighbourArrays<Cpu> neighbours(const portable::Csr& graph);

  static void scan(Array<std::uint64_t>& counts) {
    std::exclusive_scan(counts.begin(), counts.end(), counts.begin(), std::uint64_t{0});
  }

  static void sort(Array<std::uint64_t>& keys, int /*bits*/) { parallel_sort(keys); }
};

}  // namespace crep_gpu::kernels::cpu
