#include <cub/block/block_reduce.cuh>

#include "kernels/cuda/launch.cuh"
#include "kernels/cuda/sums.hpp"

namespace crep_gpu::kernels::cuda {
namespace {

__global__ void add_by_thread(const double* partials, std::size_t count, std::size_t width,
                              double* totals) {
  for_items(width, [&](std::size_t j) {
    double sum = 0.0;
    for (std::size_t p = 0; p < count; ++p) sum += partials[p * width + j];
    totals[j] = sum;
  });
}

__global__ void add_by_block(const double* partials, std::size_t count, std::size_t width,
                             double* totals) {
  using Reduce = cub::BlockReduce<double, kBlockThreads>;
  __shared__ Reduce::TempStorage storage;
  double sum = 0.0;
  for (std::size_t p = threadIdx.x; p < count; p += kBlockThreads)
    sum += partials[p * width + blockIdx.x];
  sum = Reduce(storage).Sum(sum);
  if (threadIdx.x == 0) totals[blockIdx.x] = sum;
}

/// A thread takes one result over one slab of rows. Neighbouring threads read neighbouring columns.
template <class T>
__global__ void sum_slabs(const RowProducts<T> p, std::size_t slabs, double* partials) {
  const unsigned outputs = p.outer * p.stride;
  const std::size_t slab_rows = divide_up(p.rows, slabs);
  for_items(slabs * outputs, [&](std::size_t item) {
    const unsigned output = item % outputs;
    const unsigned j = output % p.stride;
    const unsigned k = output / p.stride * p.lanes + (j & (p.lanes - 1));
    std::size_t i = item / outputs * slab_rows;
    const std::size_t end = i + slab_rows < p.rows ? i + slab_rows : p.rows;
    double total = 0.0;
    while (i < end) {
      T sum = 0;
      for (const std::size_t stop = i + kSlabRows < end ? i + kSlabRows : end; i < stop; ++i) {
        const T factor = p.a != nullptr ? p.a[i * p.stride + k] : T(1);
        // A Gram matrix, which alone has a scale, may be too ill-conditioned for float32.
        if (p.scale != nullptr) {
          total += double(p.scale[i]) * factor * p.b[i * p.stride + j];
        } else {
          sum += factor * p.b[i * p.stride + j];
        }
      }
      total += sum;
    }
    partials[item] = total;
  });
}

std::size_t slabs_for(std::size_t rows, std::size_t outputs) {
  return std::max<std::size_t>(1, std::min({rows / kSlabRows, kMaxPartials / outputs, kMaxBlocks}));
}

}  // namespace

void add_partials(const Context& context, const double* partials, std::size_t count,
                  std::size_t width, double* totals) {
  if (count <= 2 * kBlockThreads) {
    launch(context, add_by_thread, shape_for(width), partials, count, width, totals);
  } else {
    launch(context, add_by_block, {unsigned(width), kBlockThreads}, partials, count, width, totals);
  }
}

std::size_t product_scratch(std::size_t rows, std::size_t outputs) {
  return slabs_for(rows, outputs) * outputs;
}

template <class T>
void sum_products(const Context& context, const RowProducts<T>& products, double* scratch,
                  double* result) {
  const std::size_t outputs = std::size_t(products.outer) * products.stride;
  const std::size_t slabs = slabs_for(products.rows, outputs);
  launch(context, sum_slabs<T>, shape_for(slabs * outputs), products, slabs, scratch);
  add_partials(context, scratch, slabs, outputs, result);
}

template void sum_products(const Context&, const RowProducts<float>&, double*, double*);
template void sum_products(const Context&, const RowProducts<double>&, double*, double*);

}  // namespace crep_gpu::kernels::cuda
