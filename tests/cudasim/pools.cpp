#include "pools.hpp"

#include <algorithm>
#include <cstdint>
#include <list>
#include <map>

#include "memory.hpp"
#include "queues.hpp"
#include "runtime.hpp"
#include "settings.hpp"
#include "streams.hpp"

struct CUmemPoolHandle_st {
  int device = 0;
  std::uint64_t threshold = 0, reserved = 0, used = 0;
};

namespace cudasim {
namespace {

using Pool = CUmemPoolHandle_st;

struct Pools {
  /// One that was destroyed stays, as memory may still be freed into it.
  std::list<Pool> all;
  std::map<int, Pool*> defaults;
  std::map<void*, std::pair<Pool*, std::size_t>> lent;
};

Pools& pools() {
  static Pools& instance = *new Pools;
  return instance;
}

void trim(Pool& pool, std::uint64_t kept) {
  pool.reserved = std::clamp(kept, pool.used, pool.reserved);
}

}  // namespace

std::size_t idle_pool_bytes() {
  std::size_t bytes = 0;
  for (const Pool& pool : pools().all)
    bytes += pool.device == current_device() ? pool.reserved - pool.used : 0;
  return bytes;
}

void trim_pools() {
  for (Pool& pool : pools().all) trim(pool, pool.threshold);
}

}  // namespace cudasim

using namespace cudasim;

cudaError_t cudaMemPoolCreate(cudaMemPool_t* memPool, const cudaMemPoolProps* poolProps) {
  const auto held = lock();
  if (allocation_fails()) return report(cudaErrorMemoryAllocation);
  count_object(1);
  *memPool = &pools().all.emplace_back(Pool{poolProps->location.id});
  return cudaSuccess;
}

cudaError_t cudaMemPoolDestroy(cudaMemPool_t memPool) {
  const auto held = lock();
  count_object(-1);
  trim(*memPool, memPool->threshold = 0);
  return cudaSuccess;
}

cudaError_t cudaMemPoolSetAttribute(cudaMemPool_t memPool, cudaMemPoolAttr attr, void* value) {
  if (attr != cudaMemPoolAttrReleaseThreshold) fault("unknown attribute of a pool");
  memPool->threshold = *static_cast<std::uint64_t*>(value);
  return cudaSuccess;
}

cudaError_t cudaMemPoolGetAttribute(cudaMemPool_t memPool, cudaMemPoolAttr attr, void* value) {
  const auto held = lock();
  if (attr != cudaMemPoolAttrReservedMemCurrent && attr != cudaMemPoolAttrUsedMemCurrent)
    fault("unknown attribute of a pool");
  *static_cast<std::uint64_t*>(value) =
      attr == cudaMemPoolAttrUsedMemCurrent ? memPool->used : memPool->reserved;
  return cudaSuccess;
}

cudaError_t cudaMemPoolTrimTo(cudaMemPool_t memPool, size_t minBytesToKeep) {
  const auto held = lock();
  trim(*memPool, minBytesToKeep);
  return cudaSuccess;
}

cudaError_t cudaMallocFromPoolAsync(void** ptr, size_t size, cudaMemPool_t memPool,
                                    cudaStream_t stream) {
  const auto held = lock();
  require_not_recording(stream);
  // What the stream has queued to be freed may be used again.
  if (size > free_bytes()) run_queue(stream);
  *ptr = allocate_device(size);
  if (*ptr == nullptr) return report(cudaErrorMemoryAllocation);
  pools().lent[*ptr] = {memPool, size};
  memPool->used += size;
  traffic().mapped += memPool->used - std::min(memPool->used, memPool->reserved);
  memPool->reserved = std::max(memPool->reserved, memPool->used);
  return cudaSuccess;
}

cudaError_t cudaMallocAsync(void** devPtr, size_t size, cudaStream_t hStream) {
  const auto held = lock();
  Pool*& pool = pools().defaults[current_device()];
  if (pool == nullptr) pool = &pools().all.emplace_back(Pool{current_device()});
  return cudaMallocFromPoolAsync(devPtr, size, pool, hStream);
}

cudaError_t cudaFreeAsync(void* devPtr, cudaStream_t hStream) {
  const auto held = lock();
  require_not_recording(hStream);
  if (devPtr == nullptr) return cudaSuccess;
  if (const auto loan = pools().lent.extract(devPtr))
    loan.mapped().first->used -= loan.mapped().second;
  enqueue(hStream, [devPtr] { free_device(devPtr); });
  return cudaSuccess;
}
