#include <bit>
#include <climits>
#include <cub/block/block_scan.cuh>
#include <cub/device/device_radix_sort.cuh>
#include <cub/device/device_run_length_encode.cuh>

#include "kernels/cuda/launch.cuh"
#include "kernels/cuda/sampler.hpp"

namespace crep_gpu::kernels::cuda {
namespace {

/// An edge, as source << shift | target.
using Key = unsigned long long;

/// Counts the edges, and writes them too unless `keys` is null. Blocks take their places in any
/// order, which the sort then undoes.
__global__ void draw_events(const __grid_constant__ SamplePlan plan, int shift, Key* count,
                            Key* keys) {
  using Scan = cub::BlockScan<int, kBlockThreads, cub::BLOCK_SCAN_WARP_SCANS>;
  __shared__ Scan::TempStorage storage;
  __shared__ Key block_start;
  for_items(divide_up(plan.events(), kBlockThreads) * kBlockThreads, [&](std::size_t index) {
    const Event event =
        index < plan.events() ? event_of(plan, index, draws_of(plan, index)) : Event{};
    int before = 0;
    int total = 0;
    Scan(storage).ExclusiveSum(int(event.kept) + event.replies, before, total);
    if (threadIdx.x == 0) block_start = atomicAdd(count, Key(total));
    __syncthreads();
    if (keys != nullptr && event.kept) {
      Key* const place = keys + block_start + before;
      place[0] = Key{event.source} << shift | event.target;
      for (int n = 1; n <= event.replies; ++n) place[n] = Key{event.target} << shift | event.source;
    }
    __syncthreads();
  });
}

DeviceArray<Key> draw_keys(const Context& context, SamplePlan plan, int shift) {
  const std::span<const std::uint64_t> starts(plan.tables, 2 * plan.communities + 2);
  const DeviceArray<std::uint64_t> tables(context, starts);
  const DeviceArray<AliasSlot> slots(context, std::span(plan.slots, starts.back()));
  plan.tables = tables.data();
  plan.slots = slots.data();

  const auto counters = DeviceArray<Key>::zeros(context, 2);
  launch(context, draw_events, shape_for(plan.events()), plan, shift, counters.data(), nullptr);
  const Key count = counters.download()[0];
  if (count > INT_MAX) {
    throw DeviceFault(context.name() +
                      " draws a total weight of at most 2^31 - 1, and this sample has " +
                      std::to_string(count) + "; use --device cpu");
  }
  DeviceArray<Key> keys(context, count);
  launch(context, draw_events, shape_for(plan.events()), plan, shift, counters.data() + 1,
         keys.data());
  check(cudaStreamSynchronize(context.stream()), "drawing edges");
  return keys;
}

}  // namespace

DrawnEdges draw_edges(const Context& context, const SamplePlan& plan) {
  const int shift = std::bit_width(plan.nodes);
  const DeviceArray<Key> drawn = draw_keys(context, plan, shift);
  const int count = int(drawn.size());
  DrawnEdges result{std::vector<EdgeChunk>(1), true};
  if (count == 0) return result;

  const DeviceArray<Key> spare(context, drawn.size());
  cub::DoubleBuffer<Key> keys(drawn.data(), spare.data());
  run_cub(context, "sorting edges", [&](void* workspace, std::size_t& bytes) {
    return cub::DeviceRadixSort::SortKeys(workspace, bytes, keys, count, 0, 2 * shift,
                                          context.stream());
  });
  const DeviceArray<int> repeats(context, drawn.size());
  const DeviceArray<int> runs(context, 1);
  run_cub(context, "counting edges", [&](void* workspace, std::size_t& bytes) {
    return cub::DeviceRunLengthEncode::Encode(workspace, bytes, keys.Current(), keys.Alternate(),
                                              repeats.data(), runs.data(), count, context.stream());
  });

  const std::size_t edges = runs.download()[0];
  EdgeChunk& chunk = result.chunks[0];
  chunk = {std::vector<std::uint32_t>(edges), std::vector<std::uint32_t>(edges),
           std::vector<double>(edges)};
  (keys.Alternate() == spare.data() ? spare : drawn)
      .download_to(edges, [&](std::size_t e, Key key) {
        chunk.sources[e] = std::uint32_t(key >> shift);
        chunk.targets[e] = std::uint32_t(key & ((Key{1} << shift) - 1));
      });
  repeats.download_to(edges, [&](std::size_t e, int weight) { chunk.weights[e] = weight; });
  return result;
}

}  // namespace crep_gpu::kernels::cuda
