#include <bit>

#include "kernels/cuda/device.cuh"
#include "kernels/cuda/edges.hpp"

namespace crep_gpu::kernels::cuda {
namespace {

using namespace portable;

std::size_t bundle_for(std::size_t edges) {
  return std::max<std::size_t>(kWeave, std::bit_ceil(divide_up(edges, kSpan * kMaxBlocks)));
}

std::size_t with_padding(std::size_t edges) {
  return divide_up(edges, bundle_for(edges) * kSpan) * bundle_for(edges) * kSpan;
}

/// `rows` lists the graph's edges of this side, or its pairs.
template <class T>
Walk<T> walk_of(const Gpu& gpu, const Csr graph, const Rows rows, Side side, double scale) {
  Walk<T> walk{rows.entries,
               bundle_for(rows.entries),
               {gpu.context, rows.nodes + 1},
               {gpu.context, with_padding(rows.entries)}};
  gpu.context.copy(walk.offsets.data(), rows.offsets, walk.offsets.size() * sizeof(Count));
  EdgeRecord<T>* const records = walk.records.data();
  gpu.each(walk.records.size(), [=] __device__(std::size_t e) {
    EdgeRecord<T> record{std::uint32_t(rows.nodes), 0, 0, 0};
    if (e < rows.entries) {
      const auto [row, far] = rows.pair_at(e);
      const T sent = T(graph.weight(row, far) * scale);
      const T received = T(graph.weight(far, row) * scale);
      record = {row, far, side == kOut ? sent : received, side == kOut ? received : sent};
    }
    records[woven(e)] = record;
  });
  return walk;
}

/// The graph's sources, by target. It has no `ways`.
NeighbourArrays<Gpu> transposed(const Gpu& gpu, const Csr graph) {
  const PairKeys code(graph.nodes);
  DeviceArray<Count> keys(gpu.context, graph.entries);
  Count* const unsorted = keys.data();
  gpu.each(graph.entries, [=] __device__(std::size_t e) {
    const Pair edge = graph.pair_at(e);
    unsorted[e] = code.key(edge.target, edge.source);
  });
  gpu.sort(keys, code.bits());
  NeighbourArrays<Gpu> result{row_starts(gpu, graph.nodes, keys.data(), keys.size()),
                              {gpu.context, graph.entries},
                              {},
                              {gpu.context, 2 * graph.nodes}};
  const Count* const sorted = keys.data();
  const Rows rows = result.view();
  std::uint32_t* const far = result.far.data();
  std::uint32_t* const degrees = result.edges.data();
  gpu.each(std::max(graph.entries, graph.nodes), [=] __device__(std::size_t n) {
    if (n < graph.entries) far[n] = code.pair(sorted[n]).target;
    if (n >= graph.nodes) return;
    degrees[n] = std::uint32_t(graph.degree(n));
    degrees[graph.nodes + n] = std::uint32_t(rows.degree(n));
  });
  return result;
}

}  // namespace

template <class T>
Edges<T>::Edges(const Context& owner, const CsrView& graph, bool is_paired)
    : context(owner), nodes(graph.nodes()), total_weight(graph.scaled_total), paired(is_paired) {
  const Phase phase("crep: lay out the edges");
  const Gpu gpu{context};
  const PlacedGraph placed = gpu.place(graph);
  NeighbourArrays<Gpu> other = paired ? gpu.neighbours(placed.view) : transposed(gpu, placed.view);
  const Side side = paired ? kOut : kIn;
  walks[side] = walk_of<T>(gpu, placed.view, other.view(), side, graph.weight_scale);
  degrees = std::move(other.edges);
  if (!paired) walks[kOut] = walk_of<T>(gpu, placed.view, placed.view, kOut, graph.weight_scale);
}

template <class T>
std::size_t Edges<T>::bytes(const ProblemSize& size, bool paired) {
  // The graph itself, and the sorted ends. The sort's own arrays are gone before the records come.
  const std::size_t beside = size.edges * (paired ? 12 + 16 : 12 + 4) + size.nodes * 40;
  return beside + 2 * with_padding(size.edges) * sizeof(EdgeRecord<T>);
}

template struct Edges<float>;
template struct Edges<double>;

}  // namespace crep_gpu::kernels::cuda
