#include <thrust/binary_search.h>
#include <thrust/execution_policy.h>

#include <cub/device/device_scan.cuh>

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

template <class T>
struct EdgePointers {
  explicit EdgePointers(const EdgeArrays<T>& arrays)
      : offsets(arrays.offsets.data()),
        rows(arrays.rows.data()),
        far(arrays.far.data()),
        weight(arrays.weight.data()),
        reverse(arrays.reverse.data()) {}

  int *offsets, *rows, *far;
  T *weight, *reverse;
};

template <class T>
__global__ void mark_one_way(std::size_t count, const T* reverse, int* marks) {
  for_items(count + 1, [&](std::size_t e) { marks[e] = e < count && reverse[e] == 0 ? 1 : 0; });
}

/// A row of pairs is the node's out-edges, and then its in-edges that have no reverse. `before`
/// counts the latter up to each in-edge.
template <class T>
__global__ void list_pairs(std::size_t nodes, std::size_t count, std::size_t padded,
                           const int* before, const EdgePointers<T> out, const EdgePointers<T> in,
                           const EdgePointers<T> pairs) {
  const auto put = [&](int place, int row, int far, T weight, T reverse) {
    pairs.rows[place] = row;
    pairs.far[place] = far;
    pairs.weight[place] = weight;
    pairs.reverse[place] = reverse;
  };
  for_items(nodes + 1,
            [&](std::size_t i) { pairs.offsets[i] = out.offsets[i] + before[in.offsets[i]]; });
  for_items(count, [&](std::size_t e) {
    put(int(e) + before[in.offsets[out.rows[e]]], out.rows[e], out.far[e], out.weight[e],
        out.reverse[e]);
    if (in.reverse[e] == 0)
      put(out.offsets[in.rows[e] + 1] + before[e], in.rows[e], in.far[e], 0, in.weight[e]);
  });
  const std::size_t listed = count + before[count];
  for_items(padded - listed, [&](std::size_t e) {
    put(int(listed + e), max(out.rows[count - 1], in.rows[count - 1]), 0, 0, 0);
  });
}

std::size_t with_padding(std::size_t count) {
  return divide_up(count, kEdgePadding) * kEdgePadding;
}

template <class T>
void make_pairs(Edges<T>& edges) {
  const Context& context = edges.context;
  const DeviceArray<int> before(context, edges.count + 1);
  launch(context, mark_one_way<T>, shape_for(before.size()), edges.count,
         edges.sides[kIn].reverse.data(), before.data());
  run_cub(context, "counting pairs", [&](void* workspace, std::size_t& bytes) {
    return cub::DeviceScan::ExclusiveSum(workspace, bytes, before.data(), before.data(),
                                         int(before.size()), context.stream());
  });
  int one_way = 0;
  before.download({&one_way, 1}, edges.count);
  const std::size_t padded = with_padding(edges.count + one_way);
  edges.pairs = {{context, edges.nodes + 1},
                 {context, padded},
                 {context, padded},
                 {context, padded},
                 {context, padded}};
  launch(context, list_pairs<T>, shape_for(std::max(padded, edges.nodes)), edges.nodes, edges.count,
         padded, before.data(), EdgePointers(edges.sides[kOut]), EdgePointers(edges.sides[kIn]),
         EdgePointers(edges.pairs));
  check(cudaStreamSynchronize(context.stream()), "listing pairs");
  for (EdgeArrays<T>& side : edges.sides) {
    side.rows = {};
    side.reverse = {};
  }
}

}  // namespace

template <class T>
Edges<T>::Edges(const Context& owner, const CsrView& graph, bool paired)
    : context(owner),
      nodes(graph.nodes()),
      count(graph.edges()),
      total_weight(graph.scaled_total),
      sparse(owner) {
  const std::size_t padded = with_padding(count);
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
  if (paired) make_pairs(*this);
}

template <class T>
std::size_t Edges<T>::bytes(const ProblemSize& size, bool paired) {
  return (paired ? size.edges * sizeof(int) : 0) +
         (paired ? 4 : 2) * ((size.edges + kEdgePadding) * 2 * (sizeof(int) + sizeof(T)) +
                             size.nodes * sizeof(int));
}

template struct Edges<float>;
template struct Edges<double>;

}  // namespace crep_gpu::kernels::cuda
