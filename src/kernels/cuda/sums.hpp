// Sums over all rows, in an order that is fixed by the sizes alone.
#pragma once

#include <cstddef>

#include "kernels/cuda/context.hpp"

namespace crep_gpu::kernels::cuda {

/// totals[j] = the sum of partials[p * width + j] over p below `count`.
void add_partials(const Context& context, const double* partials, std::size_t count,
                  std::size_t width, double* totals);

/// result[k * stride + j] = the sum over rows i of scale_i a_i[k * lanes + j % lanes] b_i[j].
template <class T>
struct RowProducts {
  std::size_t rows;
  int stride;
  int lanes;
  /// The number of k.
  int outer;
  /// Null stands for ones, in `scale` and in `a`.
  const T* scale;
  const T* a;
  const T* b;
};

/// The doubles of scratch memory that `sum_products` needs for `outputs` results.
std::size_t product_scratch(std::size_t rows, std::size_t outputs);

template <class T>
void sum_products(const Context& context, const RowProducts<T>& products, double* scratch,
                  double* result);

}  // namespace crep_gpu::kernels::cuda
