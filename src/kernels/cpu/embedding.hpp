#pragma once

#include <cstddef>
#include <cstdint>

#include "kernels/backend.hpp"
#include "kernels/cpu/edges.hpp"

namespace crep_gpu::kernels::cpu {

/// Always in float32: a start needs no more.
class CpuEmbedding final : public Embedding {
 public:
  CpuEmbedding(const Edges& edges, int dimensions, std::uint64_t seed);
  static std::size_t bytes(const ProblemSize& size);

  void multiply(double shift) override;
  std::vector<double> gram() override;
  void transform(std::span<const double> matrix) override;
  std::vector<double> rows(std::span<const std::uint32_t> nodes) override;

  int dimensions() const { return dimensions_; }
  const float* row(std::size_t node) const { return &values_[node * stride_]; }

 private:
  const Edges& edges_;
  std::size_t nodes_;
  int dimensions_;
  std::size_t stride_;
  Buffer<float> strengths_, values_, next_;
};

}  // namespace crep_gpu::kernels::cpu
