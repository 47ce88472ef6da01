// CUB's algorithms compile slowly, so each has its one instance here.
#include <cub/device/device_radix_sort.cuh>
#include <cub/device/device_scan.cuh>

#include "kernels/cuda/device.cuh"

namespace crep_gpu::kernels::cuda {

void Gpu::scan(Array<std::uint64_t>& counts) const {
  run_cub(context, "adding up counts", [&](void* workspace, std::size_t& bytes) {
    return cub::DeviceScan::ExclusiveSum(workspace, bytes, counts.data(), counts.data(),
                                         counts.size(), context.stream());
  });
}

void Gpu::sort(Array<std::uint64_t>& keys, int bits) const {
  if (keys.size() < 2) return;
  Array<std::uint64_t> spare(context, keys.size());
  cub::DoubleBuffer<std::uint64_t> both(keys.data(), spare.data());
  run_cub(context, "sorting", [&](void* workspace, std::size_t& bytes) {
    return cub::DeviceRadixSort::SortKeys(workspace, bytes, both, keys.size(), 0, bits,
                                          context.stream());
  });
  if (both.Current() == spare.data()) keys = std::move(spare);
}

}  // namespace crep_gpu::kernels::cuda
