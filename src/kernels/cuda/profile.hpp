// What a profiler sees: named phases, and the time of each kernel.
#pragma once

#include <cuda_runtime_api.h>

#include <functional>
#include <string>
#include <vector>

#include "kernels/gpu.hpp"

namespace crep_gpu::kernels::cuda {

/// An NVTX range, for as long as it lives. A profiler gives a kernel to the ranges of the thread
/// that launched it, so a Context repeats its caller's range on its own thread.
class Phase {
 public:
  /// A literal. Null marks nothing.
  explicit Phase(const char* name);
  ~Phase();
  Phase(const Phase&) = delete;
  Phase& operator=(const Phase&) = delete;

  /// The calling thread's innermost; null if it has none.
  static const char* current();

 private:
  const char* name_;
  const char* outer_;
};

/// Between these two calls, every context in the process waits for each kernel and times it.
void start_profile();
std::vector<KernelTime> stop_profile();
bool is_profiling();

/// Runs `launch`, and adds the time that its work takes on the stream to the profile.
cudaError_t profiled(const std::string& name, cudaStream_t stream,
                     const std::function<cudaError_t()>& launch);

/// The functions in which a kernel was written, such as `each_piece / follow_movers`.
std::string kernel_name(const void* kernel);

}  // namespace crep_gpu::kernels::cuda
