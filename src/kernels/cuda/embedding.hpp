#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <vector>

#include "kernels/cuda/edges.hpp"

namespace crep_gpu::kernels::cuda {

/// Always in float32: a start needs no more.
class CudaEmbedding final : public Embedding {
 public:
  template <class T>
  CudaEmbedding(const Edges<T>& edges, int dimensions, std::uint64_t seed);
  static std::size_t bytes(const ProblemSize& size, bool paired);

  void multiply(double shift) override;
  std::vector<double> gram() override;
  void transform(std::span<const double> matrix) override;
  std::vector<double> rows(std::span<const std::uint32_t> nodes) override;

  int dimensions() const { return dimensions_; }
  const float* values() const { return values_.data(); }

 private:
  /// next <- (A + A') Z
  void run_products();

  const Context& context_;
  std::size_t nodes_;
  Owned own_;
  int dimensions_;
  DeviceArray<float> values_, next_, strengths_;
  DeviceArray<double> matrix_;
  /// A row for each span of edges.
  DeviceArray<float> carries_;
  /// next <- next + (A + A') Z, for the own rows.
  std::function<void()> add_products_;
};

}  // namespace crep_gpu::kernels::cuda
