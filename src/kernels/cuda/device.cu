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
    return algorithm(workspace.data(), bytes, stream);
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

}  // namespace

void Gpu::scan(Array<std::uint64_t>& counts) const {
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
