#include "kernels/common/starts.hpp"
#include "kernels/cuda/embedding.hpp"
#include "kernels/cuda/launch.cuh"
#include "kernels/cuda/sums.hpp"

namespace crep_gpu::kernels::cuda {
namespace {

template <class T>
__global__ void narrow(const T* values, std::size_t count, float* result) {
  for_items(count, [&](std::size_t i) { result[i] = float(values[i]); });
}

__global__ void fill_ones(float* values, std::size_t count) {
  for_items(count, [&](std::size_t i) { values[i] = 1.0F; });
}

/// `products` holds (A + A') times ones, whose every column is the strengths.
__global__ void seed_embedding(std::size_t nodes, int dimensions, std::uint64_t seed,
                               float mean_strength, const float* products, float* strengths,
                               float* values) {
  for_items(nodes, [&](std::size_t i) {
    strengths[i] = products[i * dimensions] + mean_strength;
    seed_embedding_row(seed, i, dimensions, values + i * dimensions);
  });
}

__global__ void scale_and_shift(std::size_t count, int dimensions, float shift,
                                const float* products, const float* strengths, float* values) {
  for_items(count, [&](std::size_t at) {
    values[at] = products[at] / strengths[at / dimensions] - shift * values[at];
  });
}

__global__ void multiply_rows(std::size_t count, int dimensions, const float* values,
                              const double* matrix, float* result) {
  for_items(count, [&](std::size_t at) {
    const int b = int(at % dimensions);
    double sum = 0.0;
    for (int a = 0; a < dimensions; ++a) sum += values[at - b + a] * matrix[a * dimensions + b];
    result[at] = float(sum);
  });
}

__global__ void gather_rows(std::size_t count, int dimensions, const std::uint32_t* nodes,
                            const float* values, double* result) {
  for_items(count, [&](std::size_t at) {
    result[at] = values[std::size_t{nodes[at / dimensions]} * dimensions + at % dimensions];
  });
}

}  // namespace

template <class T>
CudaEmbedding::CudaEmbedding(const Edges<T>& edges, int dimensions, std::uint64_t seed)
    : context_(edges.context),
      nodes_(edges.nodes),
      dimensions_(dimensions),
      values_(context_, nodes_ * dimensions),
      next_(DeviceArray<float>::zeros(context_, values_.size())),
      strengths_(context_, nodes_),
      matrix_(context_, std::size_t(dimensions) * dimensions),
      scratch_(context_, product_scratch(nodes_, matrix_.size())) {
  for (const Side side : {kOut, kIn}) {
    CsrArrays matrix = edges.csr(side);
    if (matrix.float64) {
      weights_[side] = DeviceArray<float>(context_, edges.count);
      launch(context_, narrow<T>, shape_for(edges.count), edges.sides[side].weight.data(),
             edges.count, weights_[side].data());
      matrix.values = weights_[side].data();
      matrix.float64 = false;
    }
    products_.emplace_back(context_, edges.sparse, matrix, values_.data(), next_.data(), dimensions,
                           side == kOut ? 0.0F : 1.0F);
  }
  launch(context_, fill_ones, shape_for(values_.size()), values_.data(), values_.size());
  for (const SparseProduct& product : products_) product.run();
  launch(context_, seed_embedding, shape_for(nodes_), nodes_, dimensions, seed,
         float(2.0 * edges.total_weight / double(nodes_)), next_.data(), strengths_.data(),
         values_.data());
}

template CudaEmbedding::CudaEmbedding(const Edges<float>&, int, std::uint64_t);
template CudaEmbedding::CudaEmbedding(const Edges<double>&, int, std::uint64_t);

std::size_t CudaEmbedding::bytes(const ProblemSize& size) {
  if (size.dimensions == 0) return 0;
  // cuSPARSE does not say beforehand how much workspace it takes, so 2 bytes an edge are set aside.
  return size.nodes * (2 * size.dimensions + 1) * sizeof(float) +
         size.edges * (size.float64 ? 10 : 2) +
         product_scratch(size.nodes, std::size_t(size.dimensions) * size.dimensions) *
             sizeof(double);
}

void CudaEmbedding::multiply(double shift) {
  for (const SparseProduct& product : products_) product.run();
  launch(context_, scale_and_shift, shape_for(values_.size()), values_.size(), dimensions_,
         float(shift), next_.data(), strengths_.data(), values_.data());
}

std::vector<double> CudaEmbedding::gram() {
  sum_products<float>(
      context_,
      {nodes_, dimensions_, 1, dimensions_, strengths_.data(), values_.data(), values_.data()},
      scratch_.data(), matrix_.data());
  return matrix_.download();
}

void CudaEmbedding::transform(std::span<const double> matrix) {
  matrix_.upload(matrix);
  launch(context_, multiply_rows, shape_for(values_.size()), values_.size(), dimensions_,
         values_.data(), matrix_.data(), next_.data());
  context_.copy(values_.data(), next_.data(), values_.size() * sizeof(float));
}

std::vector<double> CudaEmbedding::rows(std::span<const std::uint32_t> nodes) {
  const DeviceArray<std::uint32_t> chosen(context_, nodes);
  const DeviceArray<double> result(context_, nodes.size() * dimensions_);
  launch(context_, gather_rows, shape_for(result.size()), result.size(), dimensions_, chosen.data(),
         values_.data(), result.data());
  return result.download();
}

}  // namespace crep_gpu::kernels::cuda
