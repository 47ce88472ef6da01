// The E-step on a GPU: S_i = sum_j r_ij v_j for every row, with the law's sums.
#pragma once

#include <cstddef>

#include "kernels/common/laws.hpp"
#include "kernels/cuda/edges.hpp"

namespace crep_gpu::kernels::cuda {

/// How a [k][slot] row is shared among a group of threads. Thread t holds the columns t, t + group,
/// and so on, which all belong to one slot.
struct RowLayout {
  explicit RowLayout(const BatchSpec& spec);

  int slots;
  int elements;  ///< communities x slots
  int group;
  int stride;  ///< `elements`, padded with zeros
};

template <class T>
class EdgePass {
 public:
  EdgePass(const Edges<T>& edges, const BatchSpec& spec);
  static std::size_t bytes(const ProblemSize& size, const BatchSpec& spec);

  /// Writes the rows of `sums` that have edges, and `totals` as [kEdgeTotals][slot].
  /// `coefficients` are the law's, each with kMaxLanes places.
  void run(Side side, bool measure, const T* projected, const T* far, const T* coefficients,
           T* sums, double* totals);

 private:
  const Edges<T>& edges_;
  BatchSpec spec_;
  RowLayout layout_;
  std::size_t spans_;
  unsigned blocks_;
  /// Every level of carries, end to end.
  DeviceArray<T> carries_;
  DeviceArray<double> partials_;
};

}  // namespace crep_gpu::kernels::cuda
