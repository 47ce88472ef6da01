// Streams, and the graphs that are recorded from them.
#pragma once

#include <cuda_runtime_api.h>

#include <cstddef>
#include <functional>
#include <list>
#include <set>

struct CUgraph_st {
  std::list<std::function<void()>> kernels;
};

namespace cudasim {

/// What `--transfers` reports.
struct Traffic {
  std::size_t to_device = 0;
  std::size_t to_host = 0;
  std::size_t graph_launches = 0;
  /// Launches of kernels and graphs, and those made while their thread had an NVTX range open.
  std::size_t launches = 0, launches_in_ranges = 0;
  /// The times that the host has waited for a device.
  std::size_t waits = 0;
  /// The most bytes that one device has held, and those that pools have had to map.
  std::size_t peak = 0, mapped = 0;
  /// Those that have run a kernel, by the order of their making, and their devices.
  std::set<int> streams, devices;
};

Traffic& traffic();

/// The calling thread's NVTX ranges.
int& open_ranges();

/// Streams that wait for the default one share its queue.
int queue_of(cudaStream_t stream);
int device_of(cudaStream_t stream);

/// As a wait for a whole device does, in any thread and whatever the mode of capture.
void spoil_recordings();

/// Queues a kernel, or records it. It fails if the stream is not the current device's.
cudaError_t submit(cudaStream_t stream, const std::function<void()>& kernel);

/// Only kernels are recorded here, and waiting for a recording stream is an error.
void require_not_recording(cudaStream_t stream);

}  // namespace cudasim
