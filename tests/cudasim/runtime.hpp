// What the stand-ins for the CUDA runtime and for cuSPARSE share.
#pragma once

#include <cuda_runtime_api.h>

#include <mutex>

namespace cudasim {

/// Held by every entry point that touches the simulator's state.
std::unique_lock<std::recursive_mutex> lock();

/// Records a failure for cudaGetLastError, and returns it.
cudaError_t report(cudaError_t status);

/// Counts a stream, handle or descriptor in or out. Any that remain at exit have leaked.
void count_object(int change);

}  // namespace cudasim
