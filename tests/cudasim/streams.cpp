#include "streams.hpp"

#include <fmt/format.h>

#include <fstream>
#include <memory>

#include "memory.hpp"
#include "queues.hpp"
#include "runtime.hpp"
#include "settings.hpp"

struct CUgraphExec_st : CUgraph_st {};

struct CUstream_st {
  int device;
  int number;
  bool blocking;
  std::unique_ptr<CUgraph_st> recording{};
  /// How often recordings had been spoilt when its own began.
  int spoilt = 0;
  /// It is never deleted, so that a later use is seen.
  bool destroyed = false;
};

namespace cudasim {
namespace {

int times_spoilt = 0;

bool is_default(cudaStream_t stream) { return stream == nullptr || stream == cudaStreamLegacy; }

__attribute__((destructor)) void write_traffic() {
  const Traffic& all = traffic();
  if (settings().transfers.empty() || all.streams.empty()) return;
  std::ofstream(settings().transfers) << fmt::format(
      R"({{"to_device": {}, "to_host": {}, "graph_launches": {}, "streams": {}, "devices": {}, "allocations": {}, "waits": {}, "peak_bytes": {}, "mapped_bytes": {}, "launches": {}, "launches_in_ranges": {}}})",
      all.to_device, all.to_host, all.graph_launches, all.streams.size(), all.devices.size(),
      allocations_made(), all.waits, all.peak, all.mapped, all.launches, all.launches_in_ranges);
}

}  // namespace

Traffic& traffic() {
  static Traffic& all = *new Traffic;
  return all;
}

int& open_ranges() {
  thread_local int depth = 0;
  return depth;
}

cudaError_t submit(cudaStream_t stream, const std::function<void()>& kernel) {
  const auto held = lock();
  if (!is_default(stream) && stream->device != current_device())
    return report(cudaErrorInvalidResourceHandle);
  if (!is_default(stream) && stream->recording) {
    stream->recording->kernels.push_back(kernel);
    return cudaSuccess;
  }
  ++traffic().launches;
  traffic().launches_in_ranges += open_ranges() > 0 ? 1 : 0;
  traffic().streams.insert(is_default(stream) ? 0 : stream->number);
  traffic().devices.insert(current_device());
  enqueue(stream, kernel);
  return cudaSuccess;
}

int device_of(cudaStream_t stream) {
  return is_default(stream) ? current_device() : stream->device;
}

int queue_of(cudaStream_t stream) {
  if (!is_default(stream) && stream->destroyed) fault("a stream is used after it was destroyed");
  return is_default(stream) || stream->blocking ? -1 - device_of(stream) : stream->number;
}

void spoil_recordings() { ++times_spoilt; }

void require_not_recording(cudaStream_t stream) {
  if (!is_default(stream) && stream->recording)
    fault("a stream that is being captured got more than kernels");
}

}  // namespace cudasim

using namespace cudasim;

cudaError_t cudaStreamCreateWithFlags(cudaStream_t* pStream, unsigned flags) {
  static int made = 0;
  const auto held = lock();
  if (allocation_fails()) return report(cudaErrorMemoryAllocation);
  count_object(1);
  *pStream = new CUstream_st{current_device(), ++made, flags != cudaStreamNonBlocking};
  return cudaSuccess;
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
  const auto held = lock();
  count_object(-1);
  stream->destroyed = true;
  return cudaSuccess;
}

cudaError_t cudaStreamBeginCapture(cudaStream_t stream, cudaStreamCaptureMode /*mode*/) {
  if (is_default(stream)) return report(cudaErrorStreamCaptureUnsupported);
  require_not_recording(stream);
  const auto held = lock();
  stream->recording = std::make_unique<CUgraph_st>();
  stream->spoilt = times_spoilt;
  return cudaSuccess;
}

cudaError_t cudaStreamEndCapture(cudaStream_t stream, cudaGraph_t* pGraph) {
  const auto held = lock();
  std::unique_ptr<CUgraph_st> made = std::move(stream->recording);
  *pGraph = nullptr;
  if (stream->spoilt != times_spoilt) return report(cudaErrorStreamCaptureInvalidated);
  count_object(1);
  *pGraph = made.release();
  return cudaSuccess;
}

cudaError_t cudaGraphCreate(cudaGraph_t* pGraph, unsigned /*flags*/) {
  count_object(1);
  *pGraph = new CUgraph_st;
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
  const auto held = lock();
  ++traffic().graph_launches;
  return submit(stream, [kernels = graphExec->kernels] {
    for (const auto& kernel : kernels) kernel();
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
