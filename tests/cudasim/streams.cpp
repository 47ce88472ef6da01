#include "streams.hpp"

#include <fmt/format.h>

#include <fstream>
#include <memory>
#include <vector>

#include "memory.hpp"
#include "runtime.hpp"
#include "settings.hpp"

struct CUgraph_st {
  std::vector<std::function<void()>> kernels;
};

struct CUgraphExec_st : CUgraph_st {};

struct CUstream_st {
  int device;
  int number;
  std::unique_ptr<CUgraph_st> recording;
};

namespace cudasim {
namespace {

bool is_default(cudaStream_t stream) { return stream == nullptr || stream == cudaStreamLegacy; }

__attribute__((destructor)) void write_traffic() {
  const Traffic& all = traffic();
  if (settings().transfers.empty() || all.streams.empty()) return;
  std::ofstream(settings().transfers) << fmt::format(
      R"({{"to_device": {}, "to_host": {}, "graph_launches": {}, "streams": {}, "devices": {}, "allocations": {}}})",
      all.to_device, all.to_host, all.graph_launches, all.streams.size(), all.devices.size(),
      allocations_made());
}

}  // namespace

Traffic& traffic() {
  static Traffic& all = *new Traffic;
  return all;
}

cudaError_t submit(cudaStream_t stream, const std::function<void()>& kernel) {
  const auto held = lock();
  if (!is_default(stream) && stream->device != current_device())
    return report(cudaErrorInvalidResourceHandle);
  if (!is_default(stream) && stream->recording) {
    stream->recording->kernels.push_back(kernel);
    return cudaSuccess;
  }
  traffic().streams.insert(is_default(stream) ? 0 : stream->number);
  traffic().devices.insert(current_device());
  kernel();
  return cudaSuccess;
}

void require_not_recording(cudaStream_t stream) {
  if (!is_default(stream) && stream->recording)
    fault("a stream that is being captured got more than kernels");
}

}  // namespace cudasim

using namespace cudasim;

cudaError_t cudaStreamCreateWithFlags(cudaStream_t* pStream, unsigned /*flags*/) {
  static int made = 0;
  const auto held = lock();
  if (allocation_fails()) return report(cudaErrorMemoryAllocation);
  count_object(1);
  *pStream = new CUstream_st{current_device(), ++made, {}};
  return cudaSuccess;
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
  count_object(-1);
  delete stream;
  return cudaSuccess;
}

cudaError_t cudaStreamBeginCapture(cudaStream_t stream, cudaStreamCaptureMode /*mode*/) {
  if (is_default(stream)) return report(cudaErrorStreamCaptureUnsupported);
  require_not_recording(stream);
  stream->recording = std::make_unique<CUgraph_st>();
  return cudaSuccess;
}

cudaError_t cudaStreamEndCapture(cudaStream_t stream, cudaGraph_t* pGraph) {
  count_object(1);
  *pGraph = stream->recording.release();
  return cudaSuccess;
}

cudaError_t cudaGraphInstantiateWithFlags(cudaGraphExec_t* pGraphExec, cudaGraph_t graph,
                                          unsigned long long /*flags*/) {
  const auto held = lock();
  if (allocation_fails()) return report(cudaErrorMemoryAllocation);
  count_object(1);
  *pGraphExec = new CUgraphExec_st{*graph};
  return cudaSuccess;
}

cudaError_t cudaGraphLaunch(cudaGraphExec_t graphExec, cudaStream_t stream) {
  return submit(stream, [graphExec] {
    ++traffic().graph_launches;
    for (const auto& kernel : graphExec->kernels) kernel();
  });
}

cudaError_t cudaGraphDestroy(cudaGraph_t graph) {
  count_object(-1);
  delete graph;
  return cudaSuccess;
}

cudaError_t cudaGraphExecDestroy(cudaGraphExec_t graphExec) {
  count_object(-1);
  delete graphExec;
  return cudaSuccess;
}
