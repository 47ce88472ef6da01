// The few cuSPARSE calls, checked and with their descriptors owned.
#pragma once

#include <cusparse.h>

#include <cstddef>
#include <memory>
#include <vector>

#include "kernels/cuda/context.hpp"

namespace crep_gpu::kernels::cuda {

void check(cusparseStatus_t status, const char* doing);

/// A square matrix, sorted by row. No two entries have one place.
struct CooArrays {
  std::size_t nodes = 0;
  DeviceArray<int> rows, columns;
  DeviceArray<float> values;
};

/// result <- matrix input + beta result, for row-major float32.
class SparseProduct {
 public:
  /// cuSPARSE does not say beforehand how much workspace it takes, so this much is set aside.
  static constexpr std::size_t kBytesAnEntry = 4;

  SparseProduct(const Context& context, const CooArrays& matrix, float* input, float* result,
                std::size_t columns, float beta);
  void run() const;

  cusparseHandle_t handle() const { return handle_.get(); }

 private:
  struct Part {
    std::shared_ptr<cusparseSpMatDescr> matrix;
    float beta;
    DeviceArray<char> workspace;
  };

  const Context& context_;
  std::shared_ptr<cusparseContext> handle_;
  std::shared_ptr<cusparseDnMatDescr> input_, result_;
  /// Few enough entries each for 32-bit indices.
  std::vector<Part> parts_;
};

}  // namespace crep_gpu::kernels::cuda
