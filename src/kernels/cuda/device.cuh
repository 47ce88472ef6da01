// A GPU, as the `Device` of portable/loops.hpp.
#pragma once

#include <cstdint>

#include "kernels/cuda/schedules.cuh"
#include "kernels/portable/graph.hpp"

namespace crep_gpu::kernels::cuda {

/// Asking for one resident block leaves ptxas every register, so that nothing spills.
template <class Body>
__global__ void __launch_bounds__(kBlockThreads, 1)
    run_each(std::size_t count, const __grid_constant__ Body body) {
  for_items(count, body);
}

/// As many rows as have a few stretches' entries, on average, up to `most`.
inline unsigned rows_in_block(const portable::Rows& rows, unsigned most) {
  return unsigned(
      std::clamp<std::size_t>(4 * kStretchEntries * rows.nodes / (rows.entries + 1), 1, most));
}

class GpuTallies;

struct Gpu {
  template <class T>
  using Array = DeviceArray<T>;
  template <class T>
  using Input = DeviceArray<T>;
  using Tallies = GpuTallies;
  using Phase = cuda::Phase;
  static constexpr bool kNarrow = true;
  static constexpr portable::Count kLongRow = kStretchEntries;

  static std::size_t workers() { return std::size_t{1} << 17; }

  template <class T>
  Array<T> zeros(std::size_t count) const {
    return Array<T>::zeros(context, count);
  }

  template <class T>
  Input<T> input(std::span<const T> values) const {
    return Input<T>(context, values);
  }

  template <class T>
  std::vector<T> download(const T* values, std::size_t count) const {
    std::vector<T> result(count);
    context.download(result.data(), values, count * sizeof(T));
    return result;
  }

  template <class T>
  Array<T> copy(const T* values, std::size_t count) const {
    Array<T> result(context, count);
    context.copy(result.data(), values, count * sizeof(T));
    return result;
  }

  void copy_in(void* to, const void* from, std::size_t bytes) const {
    context.upload(to, from, bytes);
  }
  void copy_out(void* to, const void* from, std::size_t bytes) const {
    context.download(to, from, bytes);
  }

  template <class Body>
  void each(std::size_t count, const Body& body) const {
    launch(context, run_each<Body>, shape_for(count), count, body);
  }

  template <class Body>
  void each(std::size_t count, std::size_t /*steps*/, const Body& body) const {
    each(count, body);
  }

  template <class Size, class Body>
  void each_by_size(std::size_t count, const Size& size, const Body& body) const {
    launch(context, run_by_size<Size, Body>,
           {unsigned(divide_up(count, kSortedThreads)), kSortedThreads}, count, size, body);
  }
  template <class List, class Body>
  void each_piece(const portable::CutRows& rows, const List& list, const Body& body) const {
    const unsigned in_block = rows_in_block(rows, kBlockThreads);
    launch(context, run_pieces<List, Body>,
           {unsigned(divide_up(rows.cut_count, kCutsInBlock) + divide_up(list.slots, in_block)),
            kBlockThreads},
           rows, list, in_block, body);
  }
  template <class Body>
  void scatter(std::size_t count, const Body& body) const {
    each(count, body);
  }

  portable::NeighbourArrays<Gpu> neighbours(const portable::Csr& graph) const;
  void scan(Array<std::uint64_t>& counts) const;
  void sort(Array<std::uint64_t>& keys, int bits) const;
  /// Stable, and the values go with their keys.
  void sort(Array<std::uint64_t>& keys, Array<std::uint64_t>& values, int bits) const;
  portable::PlacedGraph place(const CsrView& graph) const;

  const Context& context;
};

}  // namespace crep_gpu::kernels::cuda
