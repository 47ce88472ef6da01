// Streams, and the graphs that are recorded from them.
#pragma once

#include <cuda_runtime_api.h>

#include <cstddef>
#include <functional>
#include <set>

namespace cudasim {

/// What `--transfers` reports.
struct Traffic {
  std::size_t to_device = 0;
  std::size_t to_host = 0;
  std::size_t graph_launches = 0;
  /// Those that have run a kernel, by the order of their making, and their devices.
  std::set<int> streams, devices;
};

Traffic& traffic();

/// Runs a kernel now, or records it. It fails if the stream is not the current device's.
cudaError_t submit(cudaStream_t stream, const std::function<void()>& kernel);

/// Only kernels are recorded here, and waiting for a recording stream is an error.
void require_not_recording(cudaStream_t stream);

}  // namespace cudasim
