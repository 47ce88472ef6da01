// What a profiler would use: events, which here read the host's clock, and NVTX's ranges.
#include <cuda_runtime_api.h>
#include <nvtx3/nvToolsExt.h>

#include <chrono>

#include "queues.hpp"
#include "runtime.hpp"
#include "streams.hpp"

struct CUevent_st {
  cudaStream_t stream = nullptr;
  std::chrono::steady_clock::time_point reached{};
};

using namespace cudasim;

cudaError_t cudaEventCreate(cudaEvent_t* event) {
  count_object(1);
  *event = new CUevent_st;
  return cudaSuccess;
}

cudaError_t cudaEventDestroy(cudaEvent_t event) {
  cudaEventSynchronize(event);
  count_object(-1);
  delete event;
  return cudaSuccess;
}

cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream) {
  const auto held = lock();
  event->stream = stream;
  enqueue(stream, [event] { event->reached = std::chrono::steady_clock::now(); });
  return cudaSuccess;
}

cudaError_t cudaEventSynchronize(cudaEvent_t event) { return cudaStreamSynchronize(event->stream); }

cudaError_t cudaEventElapsedTime(float* ms, cudaEvent_t start, cudaEvent_t end) {
  *ms = std::chrono::duration<float, std::milli>(end->reached - start->reached).count();
  return cudaSuccess;
}

/// NVTX calls this in the library that NVTX_INJECTION64_PATH names.
extern "C" int InitializeInjectionNvtx2(NvtxGetExportTableFunc_t export_table) {
  const auto* callbacks =
      static_cast<const NvtxExportTableCallbacks*>(export_table(NVTX_ETID_CALLBACKS));
  NvtxFunctionTable table = nullptr;
  unsigned size = 0;
  if (callbacks->GetModuleFunctionTable(NVTX_CB_MODULE_CORE, &table, &size) == 0) return 0;
  *table[NVTX_CBID_CORE_RangePushA] =
      reinterpret_cast<NvtxFunctionPointer>(+[](const char*) { return open_ranges()++; });
  *table[NVTX_CBID_CORE_RangePop] =
      reinterpret_cast<NvtxFunctionPointer>(+[] { return --open_ranges(); });
  return 1;
}
