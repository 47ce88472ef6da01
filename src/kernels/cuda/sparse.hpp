// The few cuSPARSE calls, checked and with their descriptors owned. Indices are 32-bit.
#pragma once

#include <cusparse.h>

#include <cstddef>
#include <memory>
#include <type_traits>

#include "kernels/cuda/context.hpp"

namespace crep_gpu::kernels::cuda {

void check(cusparseStatus_t status, const char* doing);

/// Owns a cuSPARSE object, given the function that destroys it.
template <class Pointer, auto kDestroy>
using Owned = std::unique_ptr<std::remove_pointer_t<Pointer>,
                              std::integral_constant<decltype(kDestroy), kDestroy>>;
using SparseMatrix = Owned<cusparseSpMatDescr_t, &cusparseDestroySpMat>;
using DenseMatrix = Owned<cusparseDnMatDescr_t, &cusparseDestroyDnMat>;

/// A square matrix in compressed rows.
struct CsrArrays {
  int nodes;
  int entries;
  int* offsets;
  int* columns;
  void* values;
  bool float64 = false;
};

class Sparse {
 public:
  explicit Sparse(const Context& context);

  cusparseHandle_t handle() const { return handle_.get(); }
  /// Fills the arrays of `result`. Its rows come out sorted.
  void transpose(const CsrArrays& matrix, const CsrArrays& result) const;
  /// The row of each entry: compressed rows to COO.
  void expand_rows(const CsrArrays& matrix, int* rows) const;

  static SparseMatrix describe(const CsrArrays& matrix);
  /// Row-major float32.
  static DenseMatrix describe(float* values, std::size_t rows, std::size_t columns);

 private:
  const Context& context_;
  Owned<cusparseHandle_t, &cusparseDestroy> handle_;
};

/// result <- matrix input + beta result, in float32, with the algorithm that repeats bit for bit.
class SparseProduct {
 public:
  SparseProduct(const Context& context, const Sparse& sparse, const CsrArrays& matrix, float* input,
                float* result, std::size_t columns, float beta);
  void run() const;

 private:
  cusparseHandle_t handle_;
  SparseMatrix matrix_;
  DenseMatrix input_, result_;
  float beta_;
  DeviceArray<char> workspace_;
};

}  // namespace crep_gpu::kernels::cuda
