#include <cub/block/block_scan.cuh>

#include "kernels/cuda/device.cuh"
#include "kernels/cuda/graph.hpp"
#include "kernels/cuda/sampler.hpp"
#include "kernels/portable/alias_tables.hpp"

namespace crep_gpu::kernels::cuda {
namespace {

using Key = std::uint64_t;

/// Counts the edges, and writes them too unless `keys` is null. Blocks take their places in any
/// order, which the sort then undoes.
__global__ void draw_events(const __grid_constant__ SamplePlan plan, portable::PairKeys code,
                            Key* count, Key* keys) {
  using Scan = cub::BlockScan<int, kBlockThreads, cub::BLOCK_SCAN_WARP_SCANS>;
  __shared__ Scan::TempStorage storage;
  __shared__ Key block_start;
  for_items(divide_up(plan.events(), kBlockThreads) * kBlockThreads, [&](std::size_t index) {
    const Event event =
        index < plan.events() ? event_of(plan, index, draws_of(plan, index)) : Event{};
    int before = 0;
    int total = 0;
    Scan(storage).ExclusiveSum(int(event.kept) + event.replies, before, total);
    if (threadIdx.x == 0) block_start = portable::add_atomically(*count, total);
    __syncthreads();
    if (keys != nullptr && event.kept) {
      Key* const place = keys + block_start + before;
      place[0] = code.key(event.source, event.target);
      for (int n = 1; n <= event.replies; ++n) place[n] = code.key(event.target, event.source);
    }
    __syncthreads();
  });
}

DeviceArray<Key> draw_keys(const Context& context, const ModelView& model,
                           std::span<const Block> blocks, SamplePlan plan) {
  const auto tables = portable::alias_tables(Gpu{context}, model, blocks);
  const DeviceArray<std::uint64_t> starts(context, std::span(tables.starts));
  const DeviceArray<Block> placed(context, blocks);
  const DeviceArray<std::uint64_t> chances(
      context, std::span(plan.reply_chances, plan.reply_chances != nullptr ? plan.nodes : 0));
  if (plan.reply_chances != nullptr) plan.reply_chances = chances.data();
  plan.blocks = placed.data();
  plan.tables = starts.data();
  plan.slots = tables.slots.data();
  const portable::PairKeys code(plan.nodes);
  const auto counters = DeviceArray<Key>::zeros(context, 2);
  launch(context, draw_events, shape_for(plan.events()), plan, code, counters.data(), nullptr);
  DeviceArray<Key> keys(context, counters.download()[0]);
  launch(context, draw_events, shape_for(plan.events()), plan, code, counters.data() + 1,
         keys.data());
  return keys;
}

}  // namespace

std::shared_ptr<const Resident> draw_graph(const Context& context, const ModelView& model,
                                           std::span<const Block> blocks, SamplePlan plan) {
  const Phase phase("crep: sample");
  return count_edges(context, plan.nodes, draw_keys(context, model, blocks, plan));
}

}  // namespace crep_gpu::kernels::cuda
