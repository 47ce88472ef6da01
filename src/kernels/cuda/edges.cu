#include <bit>
#include <numeric>

#include "kernels/cuda/device.cuh"
#include "kernels/cuda/edges.hpp"
#include "kernels/portable/sharing.hpp"

namespace crep_gpu::kernels::cuda {
namespace {

using namespace portable;

std::size_t bundle_for(std::size_t edges) {
  return std::max<std::size_t>(kWeave, std::bit_ceil(divide_up(edges, kSpan * kMaxBlocks)));
}

std::size_t with_padding(std::size_t edges) {
  return divide_up(edges, bundle_for(edges) * kSpan) * bundle_for(edges) * kSpan;
}

/// The entries that the ranks before this one have.
std::size_t entries_before(const Owned own, std::size_t count) {
  if (own.shard == nullptr) return 0;
  const std::vector<std::size_t> all = own.shard->communicator->gather(std::vector{count});
  return std::accumulate(all.data(), all.data() + own.shard->communicator->rank(), std::size_t{0});
}

/// `rows` lists the graph's edges of this side, or its pairs. Only its own rows are walked.
template <class T>
Walk<T> walk_of(const Gpu& gpu, const Csr graph, const Rows rows, Side side, double scale) {
  const std::pair<Count, Count> own = own_entries(gpu, rows);
  const Count first = own.first;
  const std::size_t count = own.second - first;
  const std::size_t lead = entries_before(rows.own, count) % kSpan;
  Walk<T> walk{lead,
               count,
               bundle_for(lead + count),
               {gpu.context, rows.nodes + 1},
               {gpu.context, with_padding(lead + count)}};
  Count* const offsets = walk.offsets.data();
  gpu.each(rows.nodes + 1, [=] __device__(std::size_t i) {
    offsets[i] = lead + std::min(std::max(rows.offsets[i], first) - first, count);
  });
  EdgeRecord<T>* const records = walk.records.data();
  gpu.each(walk.records.size(), [=] __device__(std::size_t e) {
    EdgeRecord<T> record{std::uint32_t(rows.nodes), 0, 0, 0};
    if (e >= lead && e < lead + count) {
      const auto [row, far] = rows.pair_at(first + e - lead);
      const T sent = T(graph.weight(row, far) * scale);
      const T received = T(graph.weight(far, row) * scale);
      record = {row, far, side == kOut ? sent : received, side == kOut ? received : sent};
    }
    records[woven(e)] = record;
  });
  return walk;
}

/// The sources of the graph's own nodes, by target. It has no `ways`.
NeighbourArrays<Gpu> transposed(const Gpu& gpu, const Csr graph) {
  const PairKeys code(graph.nodes);
  auto keys = select<Count>(
      gpu, graph.entries, [=] __device__(std::size_t e) { return graph.own.has(graph.far[e]); },
      [=] __device__(std::size_t e) { return code.key(graph.far[e], graph.pair_at(e).source); });
  gpu.sort(keys, code.bits());
  NeighbourArrays<Gpu> result{row_starts(gpu, graph.nodes, keys.data(), keys.size()),
                              {gpu.context, keys.size()},
                              {},
                              {gpu.context, 2 * graph.nodes}};
  const Count* const sorted = keys.data();
  const Rows rows = result.view();
  std::uint32_t* const far = result.far.data();
  std::uint32_t* const degrees = result.edges.data();
  gpu.each(std::max(rows.entries, graph.nodes), [=] __device__(std::size_t n) {
    if (n < rows.entries) far[n] = code.pair(sorted[n]).target;
    if (n >= graph.nodes) return;
    degrees[n] = std::uint32_t(graph.degree(n));
    degrees[graph.nodes + n] = std::uint32_t(rows.degree(n));
  });
  return result;
}

}  // namespace

template <class T>
Edges<T>::Edges(const Context& owner, const CsrView& graph, bool is_paired)
    : context(owner),
      nodes(graph.nodes()),
      own(Owned::of(graph.shard)),
      total_weight(graph.scaled_total),
      paired(is_paired) {
  const Phase phase("crep: lay out the edges");
  const Gpu gpu{context};
  const PlacedGraph placed = gpu.place(graph);
  NeighbourArrays<Gpu> other = paired ? gpu.neighbours(placed.view) : transposed(gpu, placed.view);
  const Side side = paired ? kOut : kIn;
  walks[side] = walk_of<T>(gpu, placed.view, other.view(own), side, graph.weight_scale);
  degrees = std::move(other.edges);
  for (const Side end : {kOut, kIn}) portable::all_gather(gpu, own, degrees.data() + end * nodes);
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
