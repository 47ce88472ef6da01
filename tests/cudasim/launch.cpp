// The entry points that nvcc's generated code calls to register and launch kernels.
#include <cxxabi.h>
#include <fmt/format.h>

#include <cstdlib>
#include <cstring>
#include <fstream>
#include <map>
#include <optional>
#include <string_view>

#include "interpreter.hpp"
#include "parser.hpp"
#include "queues.hpp"
#include "runtime.hpp"
#include "settings.hpp"
#include "streams.hpp"

namespace cudasim {
namespace {

constexpr int kPtxArchitecture = 75;

struct Function {
  void** binary;
  std::string name;
  /// Decoded at its first use.
  std::optional<Kernel> kernel;
};

std::map<const void*, Function>& functions() {
  static auto& registered = *new std::map<const void*, Function>;
  return registered;
}

struct Configuration {
  dim3 grid;
  dim3 threads;
  std::size_t shared;
  void* stream;
};

thread_local std::vector<Configuration> configurations;

/// The second pointer of what nvcc registers is the fat binary, whose size is at byte 8.
std::string_view find_ptx(void** binary) {
  const char* const start = static_cast<const char*>(binary[1]);
  std::uint64_t size = 0;
  std::memcpy(&size, start + 8, sizeof size);
  const std::string_view bytes(start, size + 16);
  const std::size_t at = bytes.find(fmt::format("\n.target sm_{}\n", kPtxArchitecture));
  return at == std::string_view::npos ? std::string_view()
                                      : bytes.substr(at, bytes.find('\0', at) - at);
}

Kernel& kernel_of(const void* handle) {
  const auto found = functions().find(handle);
  if (found == functions().end()) fault("a kernel is used that was never registered");
  Function& function = found->second;
  if (!function.kernel) function.kernel = parse_kernel(find_ptx(function.binary), function.name);
  return *function.kernel;
}

void check_shape(const Kernel& kernel, dim3 grid, dim3 threads, std::size_t shared) {
  const std::uint64_t count = std::uint64_t{threads.x} * threads.y * threads.z;
  if (count >= 1 && count <= kernel.max_threads && threads.z <= 64 && grid.x >= 1 &&
      grid.x <= 0x7fffffff && grid.y >= 1 && grid.y <= 65535 && grid.z >= 1 && grid.z <= 65535 &&
      kernel.static_shared + shared <= kDynamicShared) {
    return;
  }
  fault(fmt::format("bad launch shape: grid {} x {} x {}, {} threads, {} shared bytes, for {}",
                    grid.x, grid.y, grid.z, count, kernel.static_shared + shared, kernel.name));
}

/// It keeps the arguments as they are now.
std::function<void()> launch_of(const void* handle, dim3 grid, dim3 threads, void** arguments,
                                std::size_t shared) {
  Kernel& kernel = kernel_of(handle);
  check_shape(kernel, grid, threads, shared);
  std::vector<std::string> values;
  for (const auto& [offset, size] : kernel.parameters)
    values.emplace_back(static_cast<const char*>(*arguments++), size);
  return [=, &kernel]() mutable {
    std::vector<void*> pointers(values.size());
    for (std::size_t n = 0; n < values.size(); ++n) pointers[n] = values[n].data();
    run_kernel(kernel, {grid.x, grid.y, grid.z}, {threads.x, threads.y, threads.z}, shared,
               pointers.data());
  };
}

__attribute__((destructor)) void write_counts() {
  if (functions().empty() || settings().counts.empty()) return;
  run_all_queues();
  std::ofstream file(settings().counts);
  file << "launches\twarp_instructions\tactive_lanes\tbytes\tsectors\tkernel\tspan\tmost_atomics\n";
  for (const auto& [handle, function] : functions()) {
    if (!function.kernel || function.kernel->counts.launches == 0) continue;
    const Counts& counts = function.kernel->counts;
    char* const readable = abi::__cxa_demangle(function.name.c_str(), nullptr, nullptr, nullptr);
    file << fmt::format("{}\t{}\t{}\t{}\t{}\t{}\t{}\t{}\n", counts.launches,
                        counts.warp_instructions, counts.active_lanes, counts.bytes, counts.sectors,
                        readable != nullptr ? readable : function.name.c_str(), counts.span,
                        counts.most_atomics);
    std::free(readable);
  }
}

}  // namespace
}  // namespace cudasim

using namespace cudasim;

extern "C" {

void** __cudaRegisterFatBinary(void* binary) { return static_cast<void**>(binary); }
void __cudaRegisterFatBinaryEnd(void** /*binary*/) {}
void __cudaUnregisterFatBinary(void** /*binary*/) {}
/// A kernel that names a module's variable is refused when it is decoded.
void __cudaRegisterVar(void** /*binary*/) {}

void __cudaRegisterFunction(void** binary, const char* handle, char* /*device_function*/,
                            const char* name) {
  const auto held = lock();
  functions().try_emplace(handle, Function{binary, name, {}});
}

unsigned __cudaPushCallConfiguration(dim3 grid, dim3 threads, std::size_t shared, void* stream) {
  configurations.push_back({grid, threads, shared, stream});
  return 0;
}

cudaError_t __cudaPopCallConfiguration(dim3* grid, dim3* threads, std::size_t* shared,
                                       void** stream) {
  const Configuration& last = configurations.back();
  *grid = last.grid;
  *threads = last.threads;
  *shared = last.shared;
  *stream = last.stream;
  configurations.pop_back();
  return cudaSuccess;
}

cudaError_t __cudaGetKernel(const void** kernel, const void* handle) {
  *kernel = handle;
  return cudaSuccess;
}

cudaError_t __cudaLaunchKernel(const void* handle, dim3 grid, dim3 threads, void** arguments,
                               std::size_t shared, cudaStream_t stream) {
  if (settings().architecture < kPtxArchitecture) return report(cudaErrorNoKernelImageForDevice);
  const auto held = lock();
  return submit(stream, launch_of(handle, grid, threads, arguments, shared));
}

/// Only a chain of kernels is known here.
cudaError_t cudaGraphAddKernelNode(cudaGraphNode_t* pGraphNode, cudaGraph_t graph,
                                   const cudaGraphNode_t* pDependencies, size_t numDependencies,
                                   const cudaKernelNodeParams* pNodeParams) {
  const auto held = lock();
  const auto node = [&] { return reinterpret_cast<cudaGraphNode_t>(&graph->kernels.back()); };
  if (graph->kernels.empty() ? numDependencies != 0
                             : numDependencies != 1 || *pDependencies != node())
    fault("a graph's kernel does not wait for the one before it");
  graph->kernels.push_back(launch_of(pNodeParams->func, pNodeParams->gridDim, pNodeParams->blockDim,
                                     pNodeParams->kernelParams, pNodeParams->sharedMemBytes));
  *pGraphNode = node();
  return cudaSuccess;
}

cudaError_t cudaLaunchKernel(const void* func, dim3 gridDim, dim3 blockDim, void** args,
                             size_t sharedMem, cudaStream_t stream) {
  return __cudaLaunchKernel(func, gridDim, blockDim, args, sharedMem, stream);
}

cudaError_t cudaFuncGetName(const char** name, const void* func) {
  const auto held = lock();
  *name = functions().at(func).name.c_str();
  return cudaSuccess;
}

/// CUB picks its tuning from `ptxVersion`.
cudaError_t cudaFuncGetAttributes(cudaFuncAttributes* attr, const void* func) {
  if (settings().architecture < kPtxArchitecture) return report(cudaErrorNoKernelImageForDevice);
  const auto held = lock();
  *attr = {};
  attr->ptxVersion = attr->binaryVersion = kPtxArchitecture;
  attr->maxThreadsPerBlock = int(kernel_of(func).max_threads);
  attr->sharedSizeBytes = kernel_of(func).static_shared;
  return cudaSuccess;
}

cudaError_t cudaOccupancyMaxActiveBlocksPerMultiprocessorWithFlags(int* numBlocks,
                                                                   const void* /*func*/,
                                                                   int /*blockSize*/,
                                                                   size_t /*dynamicSMemSize*/,
                                                                   unsigned /*flags*/) {
  *numBlocks = 2;
  return cudaSuccess;
}

}  // extern "C"
