// CUB's algorithms compile slowly, so each has its one instance here.
#include <cub/device/device_radix_sort.cuh>
#include <cub/device/device_scan.cuh>

#include "kernels/cuda/device.cuh"

namespace crep_gpu::kernels::cuda {
namespace {

/// Calls a CUB algorithm twice: for the size of its workspace, and to run it.
template <class Algorithm>
void run_cub(const Context& context, const char* doing, const Algorithm& algorithm) {
  context.call(doing, [&](cudaStream_t stream) {
    std::size_t bytes = 0;
    check(algorithm(nullptr, bytes, stream), doing);
    const DeviceArray<char> workspace(context, bytes);
    const auto queue = [&] { return algorithm(workspace.data(), bytes, stream); };
    return is_profiling() ? profiled(std::string("CUB, ") + doing, stream, queue) : queue();
  });
}

/// An array, and the spare one that a sort takes turns with.
struct Sorted {
  Sorted(const Context& context, DeviceArray<std::uint64_t>& values)
      : array(values), spare(context, values.size()), both(values.data(), spare.data()) {}
  ~Sorted() {
    if (both.Current() == spare.data()) array = std::move(spare);
  }

  DeviceArray<std::uint64_t>& array;
  DeviceArray<std::uint64_t> spare;
  cub::DoubleBuffer<std::uint64_t> both;
};

/// A key is an end of an edge: its node, the other node, and the side that it is on.
DeviceArray<portable::Count> own_ends(const Gpu& gpu, const portable::Csr graph) {
  using portable::Count;
  const portable::PairKeys code(graph.nodes);
  const auto key = [=] CREP_PORTABLE(Pair edge, std::size_t side) {
    return side == kOut ? code.key(edge.source, edge.target) << 1 | kOut
                        : code.key(edge.target, edge.source) << 1 | kIn;
  };
  if (graph.own.shard != nullptr) {
    return portable::select<Count>(
        gpu, 2 * graph.entries,
        [=] CREP_PORTABLE(std::size_t n) {
          return graph.own.has(n % 2 == kOut ? graph.pair_at(n / 2).source : graph.far[n / 2]);
        },
        [=] CREP_PORTABLE(std::size_t n) { return key(graph.pair_at(n / 2), n % 2); });
  }
  auto ends = gpu.zeros<Count>(2 * graph.entries);
  Count* const keys = ends.data();
  gpu.each(graph.entries, [=] CREP_PORTABLE(std::size_t e) {
    const Pair edge = graph.pair_at(e);
    for (const Side side : {kOut, kIn}) keys[2 * e + side] = key(edge, side);
  });
  return ends;
}

portable::NeighbourArrays<Gpu> sort_neighbours(const Gpu& gpu, const portable::Csr graph) {
  using portable::Count;
  const portable::PairKeys code(graph.nodes);
  auto ends = own_ends(gpu, graph);
  gpu.sort(ends, code.bits() + 1);
  const Count* const sorted = ends.data();
  const std::size_t count = ends.size();
  // Each pair's key then has its ways in the place of its side.
  ends = portable::select<Count>(
      gpu, count,
      [=] CREP_PORTABLE(std::size_t e) { return e == 0 || sorted[e] >> 1 != sorted[e - 1] >> 1; },
      [=] CREP_PORTABLE(std::size_t e) {
        const bool mutual = e + 1 < count && sorted[e + 1] >> 1 == sorted[e] >> 1;
        return sorted[e] >> 1 << 2 | (mutual ? 3 : 1 << sorted[e] % 2);
      });

  portable::NeighbourArrays<Gpu> result{
      gpu.zeros<Count>(graph.nodes + 1), gpu.zeros<std::uint32_t>(ends.size()),
      gpu.zeros<std::uint8_t>(ends.size()), gpu.zeros<std::uint32_t>(2 * graph.nodes)};
  const Count* const keys = ends.data();
  const std::size_t entries = ends.size();
  Count* const offsets = result.offsets.data();
  std::uint32_t* const far = result.far.data();
  std::uint8_t* const ways = result.ways.data();
  std::uint32_t* const edges = result.edges.data();
  gpu.each(graph.nodes + 1, [=] CREP_PORTABLE(std::size_t i) {
    offsets[i] = bisect(entries, [&](std::size_t e) { return keys[e] >> 2 < code.key(i, 0); });
    if (i < graph.nodes) edges[i] = std::uint32_t(graph.degree(i));
  });
  gpu.each(entries, [=] CREP_PORTABLE(std::size_t e) {
    const Count key = keys[e];
    const auto [i, j] = code.pair(key >> 2);
    far[e] = j;
    ways[e] = key % 4;
    if ((key >> kIn & 1) != 0) portable::accumulate(edges[graph.nodes + i], 1U);
  });
  return result;
}

}  // namespace

portable::NeighbourArrays<Gpu> Gpu::neighbours(const portable::Csr& graph) const {
  return sort_neighbours(*this, graph);
}

void Gpu::scan(Array<std::uint64_t>& counts) const {
  // Before CUB 2.8, a scan took its size as an int.
  if (CUB_VERSION < 200800 && counts.size() > INT32_MAX)
    throw DeviceFault("a graph of this size needs CUDA 12.9 or later; use that, or --device cpu");
  run_cub(context, "adding up counts",
          [&](void* workspace, std::size_t& bytes, cudaStream_t stream) {
            return cub::DeviceScan::ExclusiveSum(workspace, bytes, counts.data(), counts.data(),
                                                 counts.size(), stream);
          });
}

void Gpu::sort(Array<std::uint64_t>& keys, int bits) const {
  if (keys.size() < 2) return;
  Sorted sorted(context, keys);
  run_cub(context, "sorting", [&](void* workspace, std::size_t& bytes, cudaStream_t stream) {
    return cub::DeviceRadixSort::SortKeys(workspace, bytes, sorted.both, keys.size(), 0, bits,
                                          stream);
  });
}

void Gpu::sort(Array<std::uint64_t>& keys, Array<std::uint64_t>& values, int bits) const {
  if (keys.size() < 2) return;
  Sorted sorted(context, keys);
  Sorted carried(context, values);
  run_cub(context, "sorting", [&](void* workspace, std::size_t& bytes, cudaStream_t stream) {
    return cub::DeviceRadixSort::SortPairs(workspace, bytes, sorted.both, carried.both, keys.size(),
                                           0, bits, stream);
  });
}

}  // namespace crep_gpu::kernels::cuda
