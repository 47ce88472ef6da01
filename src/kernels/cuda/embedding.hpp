#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "kernels/cuda/edges.hpp"
#include "kernels/cuda/sparse.hpp"

namespace crep_gpu::kernels::cuda {

/// A walk's weights. Those of pairs are summed over both directions.
template <class T>
CooArrays coo_of(const Edges<T>& edges, Side side);

/// Always in float32: a start needs no more.
class CudaEmbedding final : public Embedding {
 public:
  template <class T>
  CudaEmbedding(const Edges<T>& edges, int dimensions, std::uint64_t seed);
  static std::size_t bytes(const ProblemSize& size);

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
  /// A and A', or their sum if the edges are paired.
  std::array<CooArrays, 2> sides_;
  /// next <- A Z, then next <- next + A' Z
  std::vector<SparseProduct> products_;
};

}  // namespace crep_gpu::kernels::cuda
