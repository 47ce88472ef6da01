// Turns the edge sums of one card's rows into those of all the rows of its communicator.
#pragma once

#include "kernels/cuda/carries.cuh"
#include "kernels/cuda/device.cuh"
#include "kernels/portable/sharing.hpp"

namespace crep_gpu::kernels::cuda {

/// Adds each own row's carries to its sum.
template <class T>
void join_carries(const Gpu& gpu, const Owned own, const EdgeSums<T> found, int row_packs) {
  gpu.each(std::size_t(own.last - own.first) * row_packs, [=] __device__(std::size_t item) {
    const WholeSums<T> sums(found, row_packs, int(item % row_packs));
    const auto i = std::uint32_t(own.first + item / row_packs);
    store(sums.place(i), sums.of(i));
  });
}

inline void count_up(const Gpu& gpu, std::uint64_t* values, std::size_t count) {
  gpu.each(count, [=] __device__(std::size_t i) { values[i] = i; });
}

template <class T>
class PooledSums {
 public:
  PooledSums(const Edges<T>& edges, const RowLayout& layout)
      : gpu_{edges.context},
        own_(edges.own),
        layout_(layout),
        offsets_(edges.context, edges.nodes + 1) {
    count_up(gpu_, offsets_.data(), offsets_.size());
  }

  /// The totals, and if it is to `update`, each S too.
  EdgeSums<T> complete(EdgeSums<T> found, bool update) {
    if (update) {
      join_carries(gpu_, own_, found, layout_.row_packs());
      portable::all_gather(gpu_, own_, found.sums, layout_.stride);
    }
    totals_ = portable::column_sums(gpu_, found.totals, found.bundles,
                                    std::size_t(layout_.slots) * kEdgeTotals);
    portable::all_reduce(gpu_, own_, totals_.data(), totals_.size());
    return {offsets_.data(), found.bundle, 1, found.sums, found.carries, totals_.data()};
  }

 private:
  Gpu gpu_;
  Owned own_;
  RowLayout layout_;
  /// As if each row had one edge, and so no carry.
  DeviceArray<std::uint64_t> offsets_;
  DeviceArray<double> totals_;
};

}  // namespace crep_gpu::kernels::cuda
