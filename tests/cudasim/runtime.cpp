// The CUDA runtime's devices, errors and memory. Even if work is done as soon as it is queued,
// copies to the host land only when a stream is synchronised.
#include "runtime.hpp"

#include <fmt/format.h>

#include <atomic>
#include <cstring>
#include <utility>

#include "memory.hpp"
#include "pools.hpp"
#include "queues.hpp"
#include "settings.hpp"
#include "streams.hpp"

namespace cudasim {
namespace {

thread_local cudaError_t last_error = cudaSuccess;
std::atomic<int> live_objects = 0;
std::atomic<bool> used = false;

/// Runs after the program's own static objects are gone.
__attribute__((destructor)) void check_leaks() {
  run_all_queues();
  if (!used || (live_allocations() == 0 && live_objects == 0)) return;
  fault(fmt::format("leak: {} allocations and {} streams or handles were never released",
                    live_allocations(), live_objects.load()));
}

cudaError_t driver_status() {
  if (settings().driver < CUDART_VERSION / 1000 * 1000) return report(cudaErrorInsufficientDriver);
  return settings().devices == 0 ? report(cudaErrorNoDevice) : cudaSuccess;
}

cudaError_t waited() {
  ++traffic().waits;
  finish_copies();
  trim_pools();
  return cudaSuccess;
}

cudaError_t allocated(void** result, void* pointer) {
  *result = pointer;
  return pointer != nullptr ? cudaSuccess : report(cudaErrorMemoryAllocation);
}

}  // namespace

std::unique_lock<std::recursive_mutex> lock() {
  static std::recursive_mutex& mutex = *new std::recursive_mutex;
  used = true;
  return std::unique_lock(mutex);
}

cudaError_t report(cudaError_t status) { return last_error = status; }

void count_object(int change) { live_objects += change; }

}  // namespace cudasim

using namespace cudasim;

cudaError_t cudaGetLastError() { return std::exchange(last_error, cudaSuccess); }
cudaError_t cudaPeekAtLastError() { return last_error; }
const char* cudaGetErrorName(cudaError_t error) { return cudaGetErrorString(error); }

const char* cudaGetErrorString(cudaError_t error) {
  switch (error) {
    case cudaSuccess: return "no error";
    case cudaErrorMemoryAllocation: return "out of memory";
    case cudaErrorInvalidDevice: return "invalid device ordinal";
    default: return "simulated failure";
  }
}

cudaError_t cudaDriverGetVersion(int* driverVersion) {
  *driverVersion = settings().driver;
  return cudaSuccess;
}

cudaError_t cudaGetDeviceCount(int* count) {
  // As the real one does, it leaves the count unwritten when it fails.
  const cudaError_t status = driver_status();
  if (status == cudaSuccess) *count = settings().devices;
  return status;
}

cudaError_t cudaGetDevice(int* device) {
  *device = current_device();
  return driver_status();
}

cudaError_t cudaSetDevice(int device) {
  if (device < 0 || device >= settings().devices) return report(cudaErrorInvalidDevice);
  current_device() = device;
  return driver_status();
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* prop, int /*device*/) {
  *prop = {};
  std::strncpy(prop->name, "simulated GPU", sizeof prop->name);
  prop->major = settings().architecture / 10;
  prop->minor = settings().architecture % 10;
  prop->totalGlobalMem = settings().memory;
  return driver_status();
}

cudaError_t cudaDeviceGetAttribute(int* value, cudaDeviceAttr attr, int /*device*/) {
  switch (attr) {
    case cudaDevAttrMultiProcessorCount: *value = 2; break;
    case cudaDevAttrMemoryPoolsSupported: *value = 1; break;
    case cudaDevAttrMaxGridDimX: *value = 0x7fffffff; break;
    case cudaDevAttrMaxSharedMemoryPerBlock: *value = 48 << 10; break;
    case cudaDevAttrComputeCapabilityMajor: *value = settings().architecture / 10; break;
    case cudaDevAttrComputeCapabilityMinor: *value = settings().architecture % 10; break;
    default: fault(fmt::format("unknown device attribute {}", int(attr)));
  }
  return cudaSuccess;
}

cudaError_t cudaMemGetInfo(size_t* free, size_t* total) {
  const auto held = lock();
  *free = free_bytes() - std::min(free_bytes(), idle_pool_bytes());
  *total = settings().memory;
  return cudaSuccess;
}

cudaError_t cudaMalloc(void** devPtr, size_t size) {
  const auto held = lock();
  return allocated(devPtr, allocate_device(size));
}

cudaError_t cudaMallocManaged(void** devPtr, size_t size, unsigned /*flags*/) {
  const auto held = lock();
  const cudaError_t status = cudaMalloc(devPtr, size);
  if (status == cudaSuccess)
    find_region(reinterpret_cast<std::uint64_t>(*devPtr), 0)->managed = true;
  return status;
}

cudaError_t cudaPointerGetAttributes(cudaPointerAttributes* attributes, const void* ptr) {
  const auto held = lock();
  const Region* const region = find_region(reinterpret_cast<std::uint64_t>(ptr), 1);
  *attributes = {};
  attributes->type = region == nullptr ? cudaMemoryTypeUnregistered
                     : region->managed ? cudaMemoryTypeManaged
                                       : cudaMemoryTypeDevice;
  attributes->device = region != nullptr ? region->device : -1;
  return cudaSuccess;
}

cudaError_t cudaHostAlloc(void** pHost, size_t size, unsigned /*flags*/) {
  const auto held = lock();
  return allocated(pHost, allocate_pinned(size));
}

cudaError_t cudaFree(void* devPtr) {
  const auto held = lock();
  run_all_queues();
  if (devPtr != nullptr) free_device(devPtr);
  return cudaSuccess;
}

cudaError_t cudaFreeHost(void* ptr) {
  const auto held = lock();
  free_pinned(ptr);
  return cudaSuccess;
}

cudaError_t cudaMemcpyAsync(void* dst, const void* src, size_t count, cudaMemcpyKind kind,
                            cudaStream_t stream) {
  if (count == 0) return cudaSuccess;
  const auto held = lock();
  const bool from_device = is_device_address(src);
  const bool to_device = is_device_address(dst);
  if (kind != cudaMemcpyDefault && kind != 2 * int(from_device) + int(to_device))
    fault("cudaMemcpy: the direction does not match the pointers");
  require_not_recording(stream);
  if (from_device != to_device) (to_device ? traffic().to_device : traffic().to_host) += count;
  // The host's side is read when the copy runs, even if it is pageable, as it may be on hardware.
  enqueue(stream, [=] {
    if (!from_device) {
      std::memcpy(to_device ? write_device(dst, count, "cudaMemcpy") : dst, src, count);
    } else if (to_device) {
      copy_device(dst, src, count);
    } else {
      start_copy_to_host(dst, src, count);
    }
  });
  return cudaSuccess;
}

cudaError_t cudaMemcpy(void* dst, const void* src, size_t count, cudaMemcpyKind kind) {
  cudaMemcpyAsync(dst, src, count, kind, nullptr);
  return cudaStreamSynchronize(nullptr);
}

cudaError_t cudaMemsetAsync(void* devPtr, int value, size_t count, cudaStream_t stream) {
  const auto held = lock();
  require_not_recording(stream);
  if (count > 0)
    enqueue(stream, [=] { std::memset(write_device(devPtr, count, "cudaMemset"), value, count); });
  return cudaSuccess;
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
  const auto held = lock();
  require_not_recording(stream);
  run_queue(stream);
  return waited();
}

cudaError_t cudaDeviceSynchronize() {
  const auto held = lock();
  spoil_recordings();
  run_all_queues();
  return waited();
}
