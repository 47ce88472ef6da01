// One GPU's stream and memory. Every CUDA call is checked, and no destructor throws.
#pragma once

#include <cuda_runtime_api.h>

#include <algorithm>
#include <condition_variable>
#include <cstddef>
#include <deque>
#include <exception>
#include <functional>
#include <memory>
#include <mutex>
#include <span>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include "kernels/cuda/arena.hpp"
#include "kernels/cuda/profile.hpp"
#include "kernels/gpu.hpp"

namespace crep_gpu::kernels::cuda {

/// Throws DeviceFault unless `status` is success.
void check(cudaError_t status, const char* doing);

/// The current device and the last error belong to a thread, and CUB reads and clears the latter.
/// So a context makes its CUDA calls on a thread of its own, and its callers' state is never
/// touched. They queue work for that thread, and wait for it only when they need an answer.
class Context : public std::enable_shared_from_this<Context> {
 public:
  explicit Context(GpuResources resources);
  ~Context();
  Context(const Context&) = delete;
  Context& operator=(const Context&) = delete;

  int device() const { return resources_.device; }
  std::string name() const;
  /// Runs `work` on the context's thread, after all that is queued, and waits for it. Any thread
  /// may call it.
  void run(const std::function<void()>& work) const;
  /// The same for one call, which is checked, and is given the stream. It throws what any queued
  /// work has thrown since the last one.
  void call(const char* doing, const std::function<cudaError_t(cudaStream_t)>& work) const;
  void wait() const;
  /// Before memory that was handed out is freed. The work that reads it may be on any stream, even
  /// on one that has been destroyed since, so this waits for the whole device, as cudaFree does. A
  /// caller's own allocator keeps its own order instead.
  void wait_for_readers() const noexcept;
  /// With what its own pool holds unused.
  std::size_t free_memory() const;
  /// Gives that back to the device.
  void trim() const noexcept;

  /// In the stream's order. Throws OutOfDeviceMemory with the bytes wanted and free.
  void* allocate(std::size_t bytes) const;
  void release(void* memory, std::size_t bytes) const noexcept;
  /// Both return once the host's side of the copy may be used again.
  void upload(void* device, const void* host, std::size_t bytes) const;
  void download(void* host, const void* device, std::size_t bytes) const;
  void copy(void* destination, const void* source, std::size_t bytes) const;
  void clear(void* device, std::size_t bytes) const;

  using Queue = std::function<void(const cudaKernelNodeParams&)>;
  /// Queues the kernel that `describe` gives to its argument, or adds it to the recording that is
  /// being made. That is called later, so it must own the kernel's parameters.
  void launch(std::function<void(const Queue&)> describe) const;

  using Recording = std::shared_ptr<CUgraphExec_st>;
  /// The launches that `work` makes, as a CUDA graph. None of them runs yet. It is built from
  /// nodes, as another thread's cudaDeviceSynchronize would spoil a capture.
  Recording record(const std::function<void()>& work) const;
  void replay(const Recording& recording) const;

 private:
  struct Task {
    std::function<void()> work;
    const char* phase;
  };

  /// As `run`, but it does not wait. Returns the task's number.
  std::uint64_t post(std::function<void()> work) const;
  void* allocate_block(std::size_t bytes) const;
  void free_block(void* memory) const;
  void free_idle_slabs() const;
  cudaError_t synchronise() const;
  void make_pool();
  void serve();
  void stop();

  GpuResources resources_;
  /// Null if the device has no pools. The default pool would unmap its memory at every wait.
  cudaMemPool_t pool_ = nullptr;
  cudaStream_t stream_ = nullptr;
  /// Null if the caller has lent one.
  cudaStream_t own_stream_ = nullptr;
  /// The recording that is being made, and its last kernel.
  mutable cudaGraph_t graph_ = nullptr;
  mutable cudaGraphNode_t last_node_ = nullptr;

  /// Unless the caller has lent an allocator, or has set CREP_GPU_SEPARATE_ARRAYS for a checker of
  /// memory.
  bool uses_arena_;
  mutable std::mutex arena_mutex_;
  mutable Arena arena_;
  /// Pinned memory for small uploads, and how much of it the stream may not yet have read.
  mutable void* staging_ = nullptr;
  mutable std::size_t staged_ = 0;

  mutable std::mutex mutex_;
  mutable std::condition_variable posted_, finished_;
  mutable std::deque<Task> tasks_;
  mutable std::uint64_t tasks_posted_ = 0, tasks_finished_ = 0;
  /// Of work that nobody waited for.
  mutable std::exception_ptr failure_;
  bool stopping_ = false;
  std::thread thread_;
};

/// A move-only array in device memory. It begins uninitialised.
template <class T>
class DeviceArray {
 public:
  DeviceArray() = default;
  DeviceArray(const Context& context, std::size_t size)
      : context_(&context),
        data_(static_cast<T*>(context.allocate(size * sizeof(T)))),
        size_(size) {}
  DeviceArray(const Context& context, std::span<const T> values)
      : DeviceArray(context, values.size()) {
    upload(values);
  }
  DeviceArray(DeviceArray&& other) noexcept { *this = std::move(other); }
  DeviceArray& operator=(DeviceArray&& other) noexcept {
    std::swap(context_, other.context_);
    std::swap(data_, other.data_);
    std::swap(size_, other.size_);
    return *this;
  }
  ~DeviceArray() {
    if (data_ != nullptr) context_->release(data_, size_ * sizeof(T));
  }

  static DeviceArray zeros(const Context& context, std::size_t size) {
    DeviceArray array(context, size);
    context.clear(array.data_, size * sizeof(T));
    return array;
  }

  T* data() const { return data_; }
  std::size_t size() const { return size_; }

  void upload(std::span<const T> values, std::size_t at = 0) {
    context_->upload(data_ + at, values.data(), values.size_bytes());
  }
  void download(std::span<T> values, std::size_t at = 0) const {
    context_->download(values.data(), data_ + at, values.size_bytes());
  }
  std::vector<T> download() const {
    std::vector<T> values(size_);
    download(values);
    return values;
  }

  /// Fills the first `count` elements with `value(i)`, through a bounded staging buffer.
  template <class Value>
  void upload_from(std::size_t count, const Value& value) {
    std::vector<T> staging;
    for (std::size_t at = 0; at < count; at += staging.size()) {
      staging.resize(std::min(count - at, kStaging));
      for (std::size_t i = 0; i < staging.size(); ++i) staging[i] = T(value(at + i));
      upload(staging, at);
    }
  }

  /// Calls `take(i, element)` for the first `count` elements, likewise.
  template <class Take>
  void download_to(std::size_t count, const Take& take) const {
    std::vector<T> staging;
    for (std::size_t at = 0; at < count; at += staging.size()) {
      staging.resize(std::min(count - at, kStaging));
      download(staging, at);
      for (std::size_t i = 0; i < staging.size(); ++i) take(at + i, staging[i]);
    }
  }

 private:
  static constexpr std::size_t kStaging = std::size_t{1} << 22;

  const Context* context_ = nullptr;
  T* data_ = nullptr;
  std::size_t size_ = 0;
};

/// The finished array, for a caller who may keep it longer than the back end.
template <class T>
std::shared_ptr<const T> share(const Context& context, DeviceArray<T> array) {
  struct Owner {
    ~Owner() { context->wait_for_readers(); }

    std::shared_ptr<const Context> context;
    DeviceArray<T> array;
  };
  context.wait();
  const std::shared_ptr<Owner> owner(new Owner{context.shared_from_this(), std::move(array)});
  return {owner, owner->array.data()};
}

}  // namespace crep_gpu::kernels::cuda
