#include "kernels/cpu/embedding.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>

#include "base/parallel.hpp"
#include "kernels/common/starts.hpp"
#include "kernels/cpu/flush_denormals.hpp"

namespace crep_gpu::kernels::cpu {
namespace {

constexpr std::size_t kEmbeddingGrain = 256;

std::size_t padded(int dimensions) { return std::max(4U, std::bit_ceil(unsigned(dimensions))); }

/// Sets `sum` to row i of (A + A') Z, in stored weights. The gathers bound this loop, so baseline
/// SIMD is enough.
template <std::size_t kStride, class W>
void add_neighbours(const Edges& edges, std::size_t i, const float* values, float* sum) {
  using Quad = float __attribute__((vector_size(16)));
  constexpr std::size_t kAhead = kStride <= 16 ? 32 : 8;
  Quad total[kStride / 4]{};
  for (const Side side : {kOut, kIn}) {
    if (edges.paired && side == kIn) break;
    const W* const reverse = edges.paired ? edges.weights_as<W>(side)->reverse.data() : nullptr;
    const std::uint32_t* const far = edges.sides[side].far.data();
    const W* const weights = edges.weights_as<W>(side)->own.data();
    const std::uint64_t* const offsets = edges.sides[side].offsets.data();
    for (std::uint64_t e = offsets[i]; e < offsets[i + 1]; ++e) {
      for (std::size_t j = 0; j < kStride; j += 16)
        __builtin_prefetch(values + far[e + kAhead] * kStride + j);
      const float weight = float(weights[e]) + (reverse != nullptr ? float(reverse[e]) : 0.0F);
      for (std::size_t j = 0; j < kStride / 4; ++j) {
        Quad row;
        std::memcpy(&row, values + far[e] * kStride + 4 * j, sizeof row);
        total[j] += weight * row;
      }
    }
  }
  std::memcpy(sum, total, sizeof total);
}

auto neighbour_sum_for(const Edges& edges, std::size_t stride) {
  const auto pick = [&]<class W>(const Edges::BySide<W>&) {
    constexpr std::array kByStride{&add_neighbours<4, W>, &add_neighbours<8, W>,
                                   &add_neighbours<16, W>, &add_neighbours<32, W>,
                                   &add_neighbours<kMaxDimensions, W>};
    return kByStride[std::countr_zero(stride) - 2];
  };
  return std::visit(pick, edges.weights);
}

float regularised_strength(const Edges& edges, std::size_t i) {
  double strength = 2.0 * edges.total_weight / double(edges.nodes);
  const auto add = [&](const auto& weights) {
    for (const Side side : {kOut, kIn}) {
      const auto& offsets = edges.sides[edges.paired ? kOut : side].offsets;
      const auto& values = edges.paired && side == kIn ? weights[kOut].reverse : weights[side].own;
      for (auto e = offsets[i]; e < offsets[i + 1]; ++e) strength += values[e] * edges.unit;
    }
  };
  std::visit(add, edges.weights);
  return float(strength);
}

}  // namespace

CpuEmbedding::CpuEmbedding(const Edges& edges, int dimensions, std::uint64_t seed)
    : edges_(edges),
      nodes_(edges.nodes),
      dimensions_(dimensions),
      stride_(padded(dimensions)),
      strengths_(nodes_),
      values_(nodes_ * stride_),
      next_(nodes_ * stride_) {
  parallel_ranges(nodes_, kEmbeddingGrain, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      strengths_[i] = regularised_strength(edges, i);
      seed_embedding_row(seed, i, dimensions, &values_[i * stride_]);
    }
  });
  edges.share(strengths_.data(), 1, 1);
}

std::size_t CpuEmbedding::bytes(const ProblemSize& size) {
  return size.dimensions == 0 ? 0 : size.nodes * (2 * padded(size.dimensions) + 1) * sizeof(float);
}

void CpuEmbedding::multiply(double shift) {
  const auto neighbour_sum = neighbour_sum_for(edges_, stride_);
  parallel_ranges(nodes_, kEmbeddingGrain, [&](std::size_t begin, std::size_t end) {
    const FlushDenormals mode;
    for (std::size_t i = begin; i < end; ++i) {
      if (!edges_.own.has(i)) continue;
      float* const next = &next_[i * stride_];
      neighbour_sum(edges_, i, values_.data(), next);
      const float scale = float(edges_.unit) / strengths_[i];
      for (std::size_t d = 0; d < stride_; ++d)
        next[d] = next[d] * scale - float(shift) * row(i)[d];
    }
  });
  edges_.share(next_.data(), dimensions_, stride_);
  std::swap(values_, next_);
}

std::vector<double> CpuEmbedding::gram() {
  const std::size_t size = dimensions_;
  return parallel_sums(nodes_, size * size, [&](std::size_t begin, std::size_t end, double* sums) {
    for (std::size_t i = begin; i < end; ++i) {
      for (std::size_t a = 0; a < size; ++a) {
        const double factor = double(strengths_[i]) * row(i)[a];
        for (std::size_t b = 0; b < size; ++b) sums[a * size + b] += factor * row(i)[b];
      }
    }
  });
}

void CpuEmbedding::transform(std::span<const double> matrix) {
  const std::size_t size = dimensions_;
  parallel_ranges(nodes_, kEmbeddingGrain, [&](std::size_t begin, std::size_t end) {
    std::array<double, kMaxDimensions> sums{};
    for (std::size_t i = begin; i < end; ++i) {
      std::fill_n(sums.begin(), size, 0.0);
      for (std::size_t a = 0; a < size; ++a) {
        for (std::size_t b = 0; b < size; ++b) sums[b] += row(i)[a] * matrix[a * size + b];
      }
      std::copy_n(sums.begin(), size, &values_[i * stride_]);
    }
  });
}

std::vector<double> CpuEmbedding::rows(std::span<const std::uint32_t> nodes) {
  std::vector<double> values;
  values.reserve(nodes.size() * dimensions_);
  for (const std::uint32_t i : nodes) values.insert(values.end(), row(i), row(i) + dimensions_);
  return values;
}

}  // namespace crep_gpu::kernels::cpu
