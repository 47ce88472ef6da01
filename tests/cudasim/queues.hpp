// When queued work runs: at once, or with `--queue deferred` at the last moment that CUDA allows.
#pragma once

#include <cuda_runtime_api.h>

#include <functional>

namespace cudasim {

/// The work runs with the stream's device current.
void enqueue(cudaStream_t stream, std::function<void()> work);

/// Runs what a wait for this stream, or for the whole of every device, would wait for.
void run_queue(cudaStream_t stream);
void run_all_queues();

}  // namespace cudasim
