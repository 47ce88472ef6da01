// The E-step on a GPU: S_i = sum_j r_ij v_j for every row, with the law's sums.
#pragma once

#include <cstddef>

#include "kernels/common/laws.hpp"
#include "kernels/cuda/edges.hpp"
#include "kernels/cuda/layout.hpp"

namespace crep_gpu::kernels::cuda {

/// What a pass leaves. A row's S is its row of `sums`, and the carries of the later spans that it
/// reaches.
template <class T>
struct EdgeSums {
  const std::uint64_t* offsets;
  std::size_t bundle;
  std::size_t bundles;
  T* sums;
  /// A row for each span, and then one for each bundle that lies within one row: their sum.
  T* carries;
  /// [bundle][slot][kEdgeTotals]
  double* totals;
};

template <class T>
class EdgePass {
 public:
  EdgePass(const Edges<T>& edges, const BatchSpec& spec);
  static std::size_t bytes(const ProblemSize& size, const BatchSpec& spec);

  /// `projected` has a row past the last node. `coefficients` are the law's, as [lane][n].
  EdgeSums<T> run(Side side, bool measure, const T* projected, const T* far,
                  const T* coefficients) const;

 private:
  const Edges<T>& edges_;
  BatchSpec spec_;
  RowLayout layout_;
  DeviceArray<T> sums_, carries_, span_totals_;
  DeviceArray<double> totals_;
};

}  // namespace crep_gpu::kernels::cuda
