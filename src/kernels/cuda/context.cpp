#include "kernels/cuda/context.hpp"

namespace crep_gpu::kernels::cuda {

void check(cudaError_t status, const char* doing) {
  if (status == cudaSuccess) return;
  const std::string message = std::string("CUDA failed while ") + doing + ": " +
                              cudaGetErrorString(status) + "; use --device cpu";
  if (status == cudaErrorMemoryAllocation) throw OutOfDeviceMemory(message);
  throw DeviceFault(message);
}

Context::Context(GpuResources resources)
    : resources_(std::move(resources)), thread_([this] { serve(); }) {
  try {
    if (resources_.stream == cudaStreamPerThread)
      throw DeviceFault(
          "cudaStreamPerThread cannot be shared with the library's thread; give a stream of your "
          "own");
    run([&] {
      check(cudaSetDevice(device()), "selecting the device");
      if (!resources_.allocate) make_pool();
      if (!resources_.stream)
        check(cudaStreamCreateWithFlags(&own_stream_, cudaStreamNonBlocking), "creating a stream");
      stream_ = static_cast<cudaStream_t>(resources_.stream.value_or(own_stream_));
    });
  } catch (...) {
    stop();
    throw;
  }
}

Context::~Context() { stop(); }

void Context::make_pool() {
  int supported = 0;
  check(cudaDeviceGetAttribute(&supported, cudaDevAttrMemoryPoolsSupported, device()),
        "describing the device");
  if (supported == 0) return;
  cudaMemPoolProps properties{};
  properties.allocType = cudaMemAllocationTypePinned;
  properties.location.type = cudaMemLocationTypeDevice;
  properties.location.id = device();
  check(cudaMemPoolCreate(&pool_, &properties), "making a memory pool");
  std::uint64_t everything = UINT64_MAX;
  check(cudaMemPoolSetAttribute(pool_, cudaMemPoolAttrReleaseThreshold, &everything),
        "making a memory pool");
}

void Context::trim() const noexcept {
  try {
    if (pool_ == nullptr) return;
    wait();
    run([&] { cudaMemPoolTrimTo(pool_, 0); });
  } catch (...) {
    // A destructor has no one to tell.
  }
}

void Context::stop() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  changed_.notify_all();
  thread_.join();
}

void Context::serve() {
  for (std::unique_lock lock(mutex_);; changed_.notify_all()) {
    changed_.wait(lock, [&] { return task_ != nullptr || stopping_; });
    if (stopping_) break;
    try {
      const Phase phase(task_phase_);
      (*task_)();
    } catch (...) {
      failure_ = std::current_exception();
      // Or it would be blamed on CUB's next launch.
      cudaGetLastError();
    }
    task_ = nullptr;
  }
  if (pool_ != nullptr) cudaMemPoolDestroy(pool_);
  if (own_stream_ != nullptr) cudaStreamDestroy(own_stream_);
}

void Context::run(const std::function<void()>& work) const {
  if (std::this_thread::get_id() == thread_.get_id()) return work();
  const std::lock_guard turn(one_caller_);
  std::unique_lock lock(mutex_);
  task_ = &work;
  task_phase_ = Phase::current();
  changed_.notify_all();
  changed_.wait(lock, [&] { return task_ == nullptr; });
  if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
}

void Context::call(const char* doing, const std::function<cudaError_t(cudaStream_t)>& work) const {
  run([&] { check(work(stream_), doing); });
}

std::string Context::name() const { return "cuda:" + std::to_string(device()); }

void Context::wait() const { call("running its kernels", cudaStreamSynchronize); }

void Context::wait_for_readers() const noexcept {
  // A device that has failed reads nothing more.
  if (!resources_.allocate) run([] { cudaDeviceSynchronize(); });
}

std::size_t Context::free_memory() const {
  std::size_t free = 0;
  std::size_t total = 0;
  wait();
  call("asking for the free memory", [&](cudaStream_t) {
    std::uint64_t reserved = 0;
    std::uint64_t used = 0;
    if (pool_ != nullptr) {
      check(cudaMemPoolGetAttribute(pool_, cudaMemPoolAttrReservedMemCurrent, &reserved),
            "asking the pool");
      check(cudaMemPoolGetAttribute(pool_, cudaMemPoolAttrUsedMemCurrent, &used),
            "asking the pool");
    }
    const cudaError_t status = cudaMemGetInfo(&free, &total);
    free += reserved - used;
    return status;
  });
  // The caller's allocator may hold any part of the card in a pool, so only it can refuse.
  return resources_.allocate ? total : free;
}

void* Context::allocate(std::size_t bytes) const {
  void* memory = nullptr;
  if (bytes == 0) return memory;
  run([&] {
    if (resources_.allocate) {
      memory = resources_.allocate(bytes);
    } else if (const cudaError_t status =
                   pool_ != nullptr ? cudaMallocFromPoolAsync(&memory, bytes, pool_, stream_)
                                    : cudaMalloc(&memory, bytes);
               status != cudaErrorMemoryAllocation) {
      return check(status, "allocating memory");
    } else {
      memory = nullptr;
    }
    if (memory != nullptr) return;
    throw OutOfDeviceMemory(name() + " is out of memory: " + std::to_string(bytes) +
                            " more bytes are wanted, and " +
                            (resources_.allocate ? "the allocator refused"
                                                 : std::to_string(free_memory()) + " are free") +
                            "; free some, or use --device cpu");
  });
  return memory;
}

void Context::release(void* memory, std::size_t bytes) const noexcept {
  try {
    run([&] {
      if (resources_.release) return resources_.release(memory, bytes);
      pool_ != nullptr ? cudaFreeAsync(memory, stream_) : cudaFree(memory);
    });
  } catch (...) {
    // A destructor has no one to tell.
  }
}

void Context::upload(void* device, const void* host, std::size_t bytes) const {
  if (bytes == 0) return;
  // The host's side may be read only when the copy runs, so that is waited for.
  call("uploading", [&](cudaStream_t stream) {
    check(cudaMemcpyAsync(device, host, bytes, cudaMemcpyHostToDevice, stream), "uploading");
    return cudaStreamSynchronize(stream);
  });
}

void Context::download(void* host, const void* device, std::size_t bytes) const {
  if (bytes == 0) return;
  call("running its kernels", [&](cudaStream_t stream) {
    check(cudaMemcpyAsync(host, device, bytes, cudaMemcpyDeviceToHost, stream), "downloading");
    return cudaStreamSynchronize(stream);
  });
}

void Context::copy(void* destination, const void* source, std::size_t bytes) const {
  if (bytes == 0) return;
  call("copying", [&](cudaStream_t stream) {
    return cudaMemcpyAsync(destination, source, bytes, cudaMemcpyDeviceToDevice, stream);
  });
}

void Context::clear(void* device, std::size_t bytes) const {
  if (bytes == 0) return;
  call("clearing memory",
       [&](cudaStream_t stream) { return cudaMemsetAsync(device, 0, bytes, stream); });
}

void Context::launch(const cudaKernelNodeParams& kernel) const {
  call("launching a kernel", [&](cudaStream_t stream) {
    const auto queue = [&] {
      return cudaLaunchKernel(kernel.func, kernel.gridDim, kernel.blockDim, kernel.kernelParams, 0,
                              stream);
    };
    if (graph_ == nullptr)
      return is_profiling() ? profiled(kernel_name(kernel.func), stream, queue) : queue();
    cudaGraphNode_t before = last_node_;
    return cudaGraphAddKernelNode(&last_node_, graph_, &before, before != nullptr ? 1 : 0, &kernel);
  });
}

Context::Recording Context::record(const std::function<void()>& work) const {
  cudaGraphExec_t made = nullptr;
  run([&] {
    check(cudaGraphCreate(&graph_, 0), "recording");
    const auto end = [this](cudaGraph_t graph) {
      cudaGraphDestroy(graph);
      graph_ = nullptr;
      last_node_ = nullptr;
    };
    const std::unique_ptr<CUgraph_st, decltype(end)> graph(graph_, end);
    work();
    check(cudaGraphInstantiateWithFlags(&made, graph_, 0), "recording");
  });
  return {made, [this](cudaGraphExec_t graph) { run([&] { cudaGraphExecDestroy(graph); }); }};
}

void Context::replay(const Recording& recording) const {
  call("replaying an iteration",
       [&](cudaStream_t stream) { return cudaGraphLaunch(recording.get(), stream); });
}

}  // namespace crep_gpu::kernels::cuda
