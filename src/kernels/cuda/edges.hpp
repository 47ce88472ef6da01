// A graph in device memory: COO arrays sorted by row, once for each side.
#pragma once

#include <array>
#include <cstddef>

#include "kernels/backend.hpp"
#include "kernels/cuda/context.hpp"
#include "kernels/cuda/sparse.hpp"

namespace crep_gpu::kernels::cuda {

/// Padding edges belong to the last row that has any, and weigh nothing.
template <class T>
struct EdgeArrays {
  DeviceArray<int> offsets, rows, far;
  DeviceArray<T> weight, reverse;
};

template <class T>
struct Edges {
  Edges(const Context& context, const CsrView& graph, bool paired);
  /// The most that it takes at once, while it is being built.
  static std::size_t bytes(const ProblemSize& size, bool paired);

  CsrArrays csr(Side side) const {
    return {int(nodes),
            int(count),
            sides[side].offsets.data(),
            sides[side].far.data(),
            sides[side].weight.data(),
            sizeof(T) == 8};
  }

  /// What the pass over this side walks.
  const EdgeArrays<T>& walked(Side side) const {
    return pairs.rows.size() > 0 ? pairs : sides[side];
  }

  const Context& context;
  std::size_t nodes;
  std::size_t count;
  double total_weight;
  Sparse sparse;
  std::array<EdgeArrays<T>, 2> sides;
  /// Each node's neighbours of either direction, with `weight` that of the out-edge. If there are
  /// these, the sides have no `rows` and no `reverse`.
  EdgeArrays<T> pairs;
};

}  // namespace crep_gpu::kernels::cuda
