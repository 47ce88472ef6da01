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
CooArrays coo_of(const Edges<T>& edges, Side side) {
  const Walk<T>& walk = edges.walked(side);
  const Context& context = edges.context;
  CooArrays matrix{
      edges.nodes, {context, walk.count}, {context, walk.count}, {context, walk.count}};
  const EdgeRecord<T>* const records = walk.records.data();
  int* const rows = matrix.rows.data();
  int* const columns = matrix.columns.data();
  float* const values = matrix.values.data();
  const bool paired = edges.paired;
  const std::size_t lead = walk.lead;
  Gpu{context}.each(walk.count, [=] __device__(std::size_t e) {
    const EdgeRecord<T> edge = records[woven(lead + e)];
    rows[e] = int(edge.row);
    columns[e] = int(edge.far);
    values[e] = float(paired ? edge.weight + edge.reverse : edge.weight);
  });
  return matrix;
}

template CooArrays coo_of(const Edges<float>&, Side);

template <class T>
CudaEmbedding::CudaEmbedding(const Edges<T>& edges, int dimensions, std::uint64_t seed)
    : context_(edges.context),
      nodes_(edges.nodes),
      own_(edges.own),
      dimensions_(dimensions),
      values_(context_, nodes_ * dimensions),
      next_(DeviceArray<float>::zeros(context_, values_.size())),
      strengths_(context_, nodes_),
      matrix_(context_, std::size_t(dimensions) * dimensions) {
  for (const Side side : {kOut, kIn}) {
    if (side == kIn && edges.paired) break;
    sides_[side] = coo_of(edges, side);
    products_.emplace_back(context_, sides_[side], values_.data(), next_.data(), dimensions,
                           side == kOut ? 0.0F : 1.0F);
  }
  launch(context_, fill_ones, shape_for(values_.size()), values_.data(), values_.size());
  run_products();
  launch(context_, seed_embedding, shape_for(nodes_), nodes_, dimensions, seed,
         float(2.0 * edges.total_weight / double(nodes_)), next_.data(), strengths_.data(),
         values_.data());
}

template CudaEmbedding::CudaEmbedding(const Edges<float>&, int, std::uint64_t);
template CudaEmbedding::CudaEmbedding(const Edges<double>&, int, std::uint64_t);

std::size_t CudaEmbedding::bytes(const ProblemSize& size) {
  if (size.dimensions == 0) return 0;
  return size.nodes * (2 * size.dimensions + 1) * sizeof(float) +
         2 * size.edges * (12 + SparseProduct::kBytesAnEntry) +
         std::min(divide_up(size.nodes, kSlabRows), kGramSlabs) * size.dimensions *
             size.dimensions * sizeof(double);
}

void CudaEmbedding::run_products() {
  // A shard may have no out-edge, and then no product writes over the last one.
  if (sides_[kOut].values.size() == 0) context_.clear(next_.data(), next_.size() * sizeof(float));
  for (const SparseProduct& product : products_) product.run();
  portable::share(Gpu{context_}, own_, next_.data(), dimensions_);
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
