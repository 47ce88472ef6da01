#include <thrust/binary_search.h>
#include <thrust/execution_policy.h>

#include "kernels/cuda/edges.hpp"
#include "kernels/cuda/launch.cuh"

namespace crep_gpu::kernels::cuda {
namespace {

/// The edge opposite to (row, far) is (row, far) in the other side's arrays.
template <class T>
__global__ void find_reverse_edges(std::size_t count, std::size_t padded, int* rows, const int* far,
                                   T* reverse, const int* other_offsets, const int* other_far,
                                   const T* other_weight) {
  for_items(padded, [&](std::size_t e) {
    if (e >= count) {
      rows[e] = rows[count - 1];
      return;
    }
    const int* const end = other_far + other_offsets[rows[e] + 1];
    const int* const found =
        thrust::lower_bound(thrust::seq, other_far + other_offsets[rows[e]], end, far[e]);
    if (found != end && *found == far[e]) reverse[e] = other_weight[found - other_far];
  });
}

}  // namespace

template <class T>
Edges<T>::Edges(const Context& owner, const CsrView& graph)
    : context(owner),
      nodes(graph.nodes()),
      count(graph.edges()),
      padded(divide_up(count, kEdgePadding) * kEdgePadding),
      total_weight(graph.scaled_total),
      sparse(owner) {
  for (EdgeArrays<T>& side : sides) {
    side.offsets = DeviceArray<int>(context, nodes + 1);
    side.far = DeviceArray<int>::zeros(context, padded);
    side.weight = DeviceArray<T>::zeros(context, padded);
  }
  sides[kOut].offsets.upload_from(nodes + 1, [&](std::size_t i) { return graph.offsets[i]; });
  context.upload(sides[kOut].far.data(), graph.targets.data(), graph.targets.size_bytes());
  sides[kOut].weight.upload_from(
      count, [&](std::size_t e) { return graph.weights[e] * graph.weight_scale; });
  // Its workspace is gone before the remaining arrays are made.
  sparse.transpose(csr(kOut), csr(kIn));

  for (const Side side : {kOut, kIn}) {
    EdgeArrays<T>& own = sides[side];
    const EdgeArrays<T>& other = sides[opposite(side)];
    own.rows = DeviceArray<int>(context, padded);
    own.reverse = DeviceArray<T>::zeros(context, padded);
    sparse.expand_rows(csr(side), own.rows.data());
    launch(context, find_reverse_edges<T>, shape_for(padded), count, padded, own.rows.data(),
           own.far.data(), own.reverse.data(), other.offsets.data(), other.far.data(),
           other.weight.data());
  }
}

template <class T>
std::size_t Edges<T>::bytes(const ProblemSize& size) {
  return 2 *
         ((size.edges + kEdgePadding) * 2 * (sizeof(int) + sizeof(T)) + size.nodes * sizeof(int));
}

template struct Edges<float>;
template struct Edges<double>;

}  // namespace crep_gpu::kernels::cuda
