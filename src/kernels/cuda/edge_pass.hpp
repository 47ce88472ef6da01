// The E-step on a GPU: S_i = sum_j r_ij v_j for every row, with the law's sums.
#pragma once

#include <cstddef>

#include "kernels/common/laws.hpp"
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
  EdgePass(const Edges<T>& edges, LawId law, const RowLayout& layout);
  static std::size_t bytes(const ProblemSize& size, const RowLayout& layout);

  /// Writes the rows of `sums` that have edges, and `totals` as [kEdgeTotals][lane].
  /// `coefficients` are the law's, each with kMaxLanes places.
  void run(Side side, bool measure, const T* projected, const T* far, const T* coefficients,
           T* sums, double* totals);

 private:
  const Edges<T>& edges_;
  LawId law_;
  RowLayout layout_;
  unsigned blocks_;
  /// Every level of carries, end to end.
  DeviceArray<T> carries_;
  DeviceArray<double> partials_;
};

}  // namespace crep_gpu::kernels::cuda
