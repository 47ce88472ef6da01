#include "kernels/cuda/context.hpp"
#include <cstdlib>
#include <cstring>

namespace crep_gpu::kernels::cuda {

void check(cudaError_t status, const char* doing) {
  if (status == cudaSuccess) return;
  const std::string message = std::string("CUDA failed while ") + doing + ": " +
                              cudaGetErrorString(status) + "; use --device cpu";
  if (status == cudaErrorMemoryAllocation) throw OutOfDeviceMemory(message);
  throw DeviceFault(message);
}

Context::Context(GpuResources resources)
    : resources_(std::move(resources)),
      uses_arena_(!resources_.allocate && std::getenv("CREP_GPU_SEPARATE_ARRAYS") == nullptr),
      thread_([this] { serve(); }) {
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
    free_idle_slabs();
    if (pool_ == nullptr) return run([] {});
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
  posted_.notify_one();
  thread_.join();
}

void Context::serve() {
  for (std::unique_lock lock(mutex_);;) {
    posted_.wait(lock, [&] { return !tasks_.empty() || stopping_; });
    if (tasks_.empty()) break;
    const std::deque<Task> tasks = std::exchange(tasks_, {});
    lock.unlock();
    for (const Task& task : tasks) {
      try {
        const Phase phase(task.phase);
        task.work();
      } catch (...) {
        if (!failure_) failure_ = std::current_exception();
        cudaGetLastError();
      }
    }
    lock.lock();
    tasks_finished_ += tasks.size();
    finished_.notify_all();
  }
  if (staged_ > 0) synchronise();
  if (staging_ != nullptr) cudaFreeHost(staging_);
  free_idle_slabs();
  if (pool_ != nullptr) cudaMemPoolDestroy(pool_);
  if (own_stream_ != nullptr) cudaStreamDestroy(own_stream_);
}

std::uint64_t Context::post(std::function<void()> work) const {
  if (std::this_thread::get_id() == thread_.get_id()) return work(), 0;
  const std::lock_guard lock(mutex_);
  tasks_.push_back({std::move(work), Phase::current()});
  posted_.notify_one();
  return ++tasks_posted_;
}

void Context::run(const std::function<void()>& work) const {
  if (std::this_thread::get_id() == thread_.get_id()) return work();
  std::exception_ptr failure;
  const std::uint64_t number = post([&] {
    try {
      work();
    } catch (...) {
      failure = std::current_exception();
      // Or it would be blamed on CUB's next launch.
      cudaGetLastError();
    }
  });
  std::unique_lock lock(mutex_);
  finished_.wait(lock, [&] { return tasks_finished_ >= number; });
  if (failure) std::rethrow_exception(failure);
}

void Context::call(const char* doing, const std::function<cudaError_t(cudaStream_t)>& work) const {
  run([&] {
    if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
    check(work(stream_), doing);
  });
}

cudaError_t Context::synchronise() const {
  staged_ = 0;
  return cudaStreamSynchronize(stream_);
}

std::string Context::name() const { return "cuda:" + std::to_string(device()); }

void Context::wait() const {
  call("running its kernels", [&](cudaStream_t) { return synchronise(); });
}

void Context::wait_for_readers() const noexcept {
  // A device that has failed reads nothing more.
  if (!resources_.allocate) run([] { cudaDeviceSynchronize(); });
}

std::size_t Context::free_memory() const {
  std::size_t free = 0;
  std::size_t total = 0;
  free_idle_slabs();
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
  if (bytes == 0) return nullptr;
  if (!uses_arena_) return allocate_block(bytes);
  std::unique_lock lock(arena_mutex_);
  if (void* const memory = arena_.take(bytes)) return memory;
  const std::size_t size = arena_.slab_for(bytes);
  lock.unlock();
  free_idle_slabs();
  void* const slab = allocate_block(size);
  lock.lock();
  arena_.add(slab, size, bytes);
  return slab;
}

void* Context::allocate_block(std::size_t bytes) const {
  void* memory = nullptr;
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

void Context::free_block(void* memory) const {
  pool_ != nullptr ? cudaFreeAsync(memory, stream_) : cudaFree(memory);
}

/// Another thread may have given a slab back while its last kernel was still queued here, so the
/// slab is freed behind whatever is queued now.
void Context::free_idle_slabs() const {
  std::unique_lock lock(arena_mutex_);
  const std::vector<void*> idle = arena_.drop_idle();
  lock.unlock();
  for (void* const slab : idle) post([this, slab] { free_block(slab); });
}

void Context::release(void* memory, std::size_t bytes) const noexcept {
  try {
    if (resources_.release) return run([&] { resources_.release(memory, bytes); });
    if (!uses_arena_) return void(post([this, memory] { free_block(memory); }));
    const std::lock_guard lock(arena_mutex_);
    arena_.give_back(memory, bytes);
  } catch (...) {
    // A destructor has no one to tell.
  }
}

void Context::upload(void* device, const void* host, std::size_t bytes) const {
  constexpr std::size_t kStaging = std::size_t{1} << 21;
  if (bytes == 0) return;
  call("uploading", [&](cudaStream_t stream) {
    if (bytes > kStaging) {
      // The host's side may be read only when the copy runs, so that is waited for.
      check(cudaMemcpyAsync(device, host, bytes, cudaMemcpyHostToDevice, stream), "uploading");
      return synchronise();
    }
    if (staging_ == nullptr)
      check(cudaHostAlloc(&staging_, kStaging, cudaHostAllocDefault), "pinning memory");
    if (staged_ + bytes > kStaging) check(synchronise(), "uploading");
    const void* const copy = std::memcpy(static_cast<char*>(staging_) + staged_, host, bytes);
    staged_ += bytes;
    return cudaMemcpyAsync(device, copy, bytes, cudaMemcpyHostToDevice, stream);
  });
}

void Context::download(void* host, const void* device, std::size_t bytes) const {
  if (bytes == 0) return;
  call("running its kernels", [&](cudaStream_t stream) {
    check(cudaMemcpyAsync(host, device, bytes, cudaMemcpyDeviceToHost, stream), "downloading");
    return synchronise();
  });
}

void Context::copy(void* destination, const void* source, std::size_t bytes) const {
  if (bytes == 0) return;
  post([=, this] {
    check(cudaMemcpyAsync(destination, source, bytes, cudaMemcpyDeviceToDevice, stream_),
          "copying");
  });
}

void Context::clear(void* device, std::size_t bytes) const {
  if (bytes == 0) return;
  post([=, this] { check(cudaMemsetAsync(device, 0, bytes, stream_), "clearing memory"); });
}

void Context::launch(std::function<void(const Queue&)> describe) const {
  const auto queue = [this](const cudaKernelNodeParams& kernel) {
    const auto start = [&] {
      return cudaLaunchKernel(kernel.func, kernel.gridDim, kernel.blockDim, kernel.kernelParams, 0,
                              stream_);
    };
    cudaGraphNode_t before = last_node_;
    check(graph_ != nullptr ? cudaGraphAddKernelNode(&last_node_, graph_, &before,
                                                     before != nullptr ? 1 : 0, &kernel)
          : is_profiling()  ? profiled(kernel_name(kernel.func), stream_, start)
                            : start(),
          "launching a kernel");
  };
  post([this, queue, describe = std::move(describe)] {
    // What follows a kernel that did not start would read what that never wrote.
    if (!failure_) describe(queue);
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
