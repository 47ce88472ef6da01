// One GPU's stream and memory. Every CUDA call is checked, and no destructor throws.
#pragma once

#include <cuda_runtime_api.h>

#include <algorithm>
#include <cstddef>
#include <span>
#include <string>
#include <utility>
#include <vector>

namespace crep_gpu::kernels::cuda {

/// Throws DeviceFault unless `status` is success.
void check(cudaError_t status, const char* doing);

/// Makes a device current for its lifetime, and owns the one stream that all work goes to.
/// Use it from the thread that made it.
class Context {
 public:
  explicit Context(int device);
  ~Context();
  Context(const Context&) = delete;
  Context& operator=(const Context&) = delete;

  std::string name() const;
  cudaStream_t stream() const { return stream_; }
  std::size_t free_memory() const;

  /// Throws OutOfDeviceMemory with the bytes wanted and free.
  void* allocate(std::size_t bytes) const;
  /// Both return once the host's side of the copy may be used again.
  void upload(void* device, const void* host, std::size_t bytes) const;
  void download(void* host, const void* device, std::size_t bytes) const;
  void copy(void* destination, const void* source, std::size_t bytes) const;
  void clear(void* device, std::size_t bytes) const;

 private:
  int device_;
  int callers_device_ = 0;
  cudaStream_t stream_ = nullptr;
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
    if (data_ != nullptr) cudaFree(data_);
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

}  // namespace crep_gpu::kernels::cuda
