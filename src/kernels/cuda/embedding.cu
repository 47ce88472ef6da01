#include "kernels/common/starts.hpp"
#include "kernels/cuda/device.cuh"
#include "kernels/cuda/embedding.hpp"
#include "kernels/portable/sharing.hpp"

namespace crep_gpu::kernels::cuda {
namespace {

constexpr std::size_t kGramSlabs = 1024;

__global__ void fill_ones(float* values, std::size_t count) {
  for_items(count, [&](std::size_t i) { values[i] = 1.0F; });
}

/// A thread takes one column of one span of edges. It adds to the rows that begin there, and leaves
/// the part of an earlier row as the span's carry. Paired edges weigh the sum of both directions.
template <class T>
__global__ void multiply_spans(std::size_t spans, unsigned dimensions, std::uint32_t nodes,
                               const EdgeRecord<T>* __restrict__ records, bool paired,
                               const float* __restrict__ values, float* __restrict__ carries,
                               float* __restrict__ products) {
  for_items(spans * dimensions, [&](std::size_t item) {
    const std::size_t first = item / dimensions * kSpan;
    const std::size_t column = item % dimensions;
    std::uint32_t row = first > 0 ? records[woven(first - 1)].row : nodes;
    float* destination = carries + item;
    *destination = 0.0F;
    float sum = 0.0F;
#pragma unroll 4
    for (int step = 0; step < kSpan; ++step) {
      const EdgeRecord<T> edge = records[woven(first) + step * kWeave];
      const float far = values[std::size_t{edge.far} * dimensions + column];
      // Padding weighs nothing.
      if (edge.row != row && edge.row != nodes) {
        *destination += std::exchange(sum, 0.0F);
        row = edge.row;
        destination = products + std::size_t{row} * dimensions + column;
      }
      sum = fmaf(float(paired ? edge.weight + edge.reverse : edge.weight), far, sum);
    }
    *destination += sum;
  });
}

__global__ void add_carries(std::size_t count, unsigned dimensions, const std::uint64_t* offsets,
                            const float* carries, float* products) {
  for_items(count, [&](std::size_t at) {
    const std::size_t i = at / dimensions;
    float sum = products[at];
    for (std::size_t span = offsets[i] / kSpan + 1; span * kSpan < offsets[i + 1]; ++span)
      sum += carries[span * dimensions + at % dimensions];
    products[at] = sum;
  });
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

/// A thread takes one entry over one slab of rows. It may be too ill-conditioned for float32.
__global__ void gram_slabs(std::size_t nodes, unsigned dimensions, std::size_t slabs,
                           const float* strengths, const float* values, double* partials) {
  const unsigned entries = dimensions * dimensions;
  for_items(slabs * entries, [&](std::size_t item) {
    const unsigned a = item % entries / dimensions;
    const unsigned b = item % dimensions;
    double sum = 0.0;
    for (std::size_t i = item / entries; i < nodes; i += slabs)
      sum += double(strengths[i]) * values[i * dimensions + a] * values[i * dimensions + b];
    partials[item] = sum;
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
      own_(edges.own),
      dimensions_(dimensions),
      values_(context_, nodes_ * dimensions),
      next_(context_, values_.size()),
      strengths_(context_, nodes_),
      matrix_(context_, std::size_t(dimensions) * dimensions),
      carries_(context_,
               std::max(edges.walked(kOut).spans(), edges.walked(kIn).spans()) * dimensions),
      add_products_([this, &edges] {
        for (const Walk<T>& walk : std::span(edges.walks).first(edges.paired ? 1 : 2)) {
          launch(context_, multiply_spans<T>, shape_for(walk.spans() * dimensions_), walk.spans(),
                 dimensions_, std::uint32_t(nodes_), walk.records.data(), edges.paired,
                 values_.data(), carries_.data(), next_.data());
          launch(context_, add_carries, shape_for(next_.size()), next_.size(), dimensions_,
                 walk.offsets.data(), carries_.data(), next_.data());
        }
      }) {
  launch(context_, fill_ones, shape_for(values_.size()), values_.data(), values_.size());
  run_products();
  launch(context_, seed_embedding, shape_for(nodes_), nodes_, dimensions, seed,
         float(2.0 * edges.total_weight / double(nodes_)), next_.data(), strengths_.data(),
         values_.data());
}

template CudaEmbedding::CudaEmbedding(const Edges<float>&, int, std::uint64_t);
template CudaEmbedding::CudaEmbedding(const Edges<double>&, int, std::uint64_t);

std::size_t CudaEmbedding::bytes(const ProblemSize& size, bool paired) {
  if (size.dimensions == 0) return 0;
  return size.nodes * (2 * size.dimensions + 1) * sizeof(float) +
         divide_up(size.edges * (paired ? 2 : 1), kSpan) * size.dimensions * sizeof(float) +
         std::min(divide_up(size.nodes, kSlabRows), kGramSlabs) * size.dimensions *
             size.dimensions * sizeof(double);
}

void CudaEmbedding::run_products() {
  context_.clear(next_.data(), next_.size() * sizeof(float));
  add_products_();
  portable::all_gather(Gpu{context_}, own_, next_.data(), dimensions_);
}

void CudaEmbedding::multiply(double shift) {
  const Phase phase("crep: spectral start");
  run_products();
  launch(context_, scale_and_shift, shape_for(values_.size()), values_.size(), dimensions_,
         float(shift), next_.data(), strengths_.data(), values_.data());
}

std::vector<double> CudaEmbedding::gram() {
  const std::size_t slabs = std::min(divide_up(nodes_, kSlabRows), kGramSlabs);
  const DeviceArray<double> partials(context_, slabs * matrix_.size());
  launch(context_, gram_slabs, shape_for(partials.size()), nodes_, dimensions_, slabs,
         strengths_.data(), values_.data(), partials.data());
  return portable::column_sums(Gpu{context_}, partials.data(), slabs, matrix_.size()).download();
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
