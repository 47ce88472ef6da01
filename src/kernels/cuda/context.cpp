#include "kernels/cuda/context.hpp"

#include "kernels/backend.hpp"

namespace crep_gpu::kernels::cuda {

void check(cudaError_t status, const char* doing) {
  if (status == cudaSuccess) return;
  // Clear the error, so that it is not blamed on the next launch.
  cudaGetLastError();
  const std::string message = std::string("CUDA failed while ") + doing + ": " +
                              cudaGetErrorString(status) + "; use --device cpu";
  if (status == cudaErrorMemoryAllocation) throw OutOfDeviceMemory(message);
  throw DeviceFault(message);
}

Context::Context(int device) : device_(device) {
  check(cudaGetDevice(&callers_device_), "finding the current device");
  check(cudaSetDevice(device), "selecting the device");
  const cudaError_t status = cudaStreamCreateWithFlags(&stream_, cudaStreamNonBlocking);
  if (status != cudaSuccess) cudaSetDevice(callers_device_);
  check(status, "creating a stream");
}

Context::~Context() {
  cudaStreamDestroy(stream_);
  // Selecting a device takes memory on it, so device 0 is left alone if it was only the default.
  if (callers_device_ != 0) cudaSetDevice(callers_device_);
}

std::string Context::name() const { return "cuda:" + std::to_string(device_); }

std::size_t Context::free_memory() const {
  std::size_t free = 0;
  std::size_t total = 0;
  check(cudaMemGetInfo(&free, &total), "asking for the free memory");
  return free;
}

void* Context::allocate(std::size_t bytes) const {
  void* memory = nullptr;
  const cudaError_t status = bytes == 0 ? cudaSuccess : cudaMalloc(&memory, bytes);
  if (status == cudaErrorMemoryAllocation) {
    cudaGetLastError();
    throw OutOfDeviceMemory(name() + " is out of memory: " + std::to_string(bytes) +
                            " more bytes are wanted, and " + std::to_string(free_memory()) +
                            " are free; free some, or use --device cpu");
  }
  check(status, "allocating memory");
  return memory;
}

void Context::upload(void* device, const void* host, std::size_t bytes) const {
  if (bytes == 0) return;
  check(cudaMemcpyAsync(device, host, bytes, cudaMemcpyHostToDevice, stream_), "uploading");
  check(cudaStreamSynchronize(stream_), "running its kernels");
}

void Context::download(void* host, const void* device, std::size_t bytes) const {
  if (bytes == 0) return;
  check(cudaMemcpyAsync(host, device, bytes, cudaMemcpyDeviceToHost, stream_), "downloading");
  check(cudaStreamSynchronize(stream_), "running its kernels");
}

void Context::copy(void* destination, const void* source, std::size_t bytes) const {
  if (bytes > 0)
    check(cudaMemcpyAsync(destination, source, bytes, cudaMemcpyDeviceToDevice, stream_),
          "copying");
}

void Context::clear(void* device, std::size_t bytes) const {
  if (bytes > 0) check(cudaMemsetAsync(device, 0, bytes, stream_), "clearing memory");
}

}  // namespace crep_gpu::kernels::cuda
