// The E-step on a GPU: S_i = sum_j r_ij v_j for every row, with H and the logarithms.
#pragma once

#include <cstddef>

#include "kernels/cuda/edges.hpp"

namespace crep_gpu::kernels::cuda {

/// How a [k][lane] row is shared among a group of threads. Thread t holds the columns t, t + group,
/// and so on, which all belong to one lane.
struct RowLayout {
  explicit RowLayout(const BatchSpec& spec);

  int lanes;
  int elements;  ///< communities x lanes
  int group;
  int stride;  ///< `elements`, padded with zeros
};

template <class T>
class EdgePass {
 public:
  EdgePass(const Edges<T>& edges, const RowLayout& layout);
  static std::size_t bytes(const ProblemSize& size, const RowLayout& layout);

  /// Writes the rows of `sums` that have edges, and `totals`: H for each lane, then A log lambda.
  void run(Side side, bool measure, const T* projected, const T* far, const double* eta, T* sums,
           double* totals);

 private:
  const Edges<T>& edges_;
  RowLayout layout_;
  unsigned blocks_;
  /// Every level of carries, end to end.
  DeviceArray<T> carries_;
  DeviceArray<double> partials_;
};

}  // namespace crep_gpu::kernels::cuda
