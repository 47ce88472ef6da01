#include "kernels/cuda/profile.hpp"

#include <cxxabi.h>
#include <nvtx3/nvToolsExt.h>

#include <atomic>
#include <cstdlib>
#include <map>
#include <memory>
#include <mutex>
#include <string_view>
#include <utility>

namespace crep_gpu::kernels::cuda {
namespace {

thread_local const char* innermost_phase = nullptr;

std::atomic<bool> profiling = false;
std::mutex profile_mutex;
std::map<std::string, KernelTime> profile;

using Event = std::unique_ptr<CUevent_st, decltype(&cudaEventDestroy)>;

/// Null if it could not be made, which the wait for it then reports.
Event record_event(cudaStream_t stream) {
  cudaEvent_t event = nullptr;
  if (cudaEventCreate(&event) == cudaSuccess) cudaEventRecord(event, stream);
  return {event, cudaEventDestroy};
}

/// Our functions among the parts of a signature. They begin in lower case, and our types do not.
[[maybe_unused]] std::string functions_in(std::string_view signature) {
  std::string names;
  for (std::size_t at = 0; (at = signature.find("::", at)) != std::string_view::npos;) {
    const bool ours = !signature.substr(0, at).ends_with("std");
    at += 2;
    const std::size_t end = signature.find_first_not_of("abcdefghijklmnopqrstuvwxyz_", at);
    const std::string name(signature.substr(at, end - at));
    if (ours && !name.empty() && end < signature.size() &&
        (signature[end] == '<' || signature[end] == '(') && !name.starts_with("run_") &&
        name != "operator" && names.find(name) == std::string::npos)
      names += (names.empty() ? "" : " / ") + name;
  }
  return names;
}

}  // namespace

Phase::Phase(const char* name) : name_(name), outer_(std::exchange(innermost_phase, name)) {
  if (name_ != nullptr) nvtxRangePushA(name_);
}

Phase::~Phase() {
  if (name_ != nullptr) nvtxRangePop();
  innermost_phase = outer_;
}

const char* Phase::current() { return innermost_phase; }

void start_profile() { profiling = true; }
bool is_profiling() { return profiling; }

std::vector<KernelTime> stop_profile() {
  profiling = false;
  const std::lock_guard lock(profile_mutex);
  std::vector<KernelTime> times;
  for (const auto& [name, time] : std::exchange(profile, {})) times.push_back(time);
  return times;
}

cudaError_t profiled(const std::string& name, cudaStream_t stream,
                     const std::function<cudaError_t()>& launch) {
  const Event before = record_event(stream);
  if (const cudaError_t status = launch(); status != cudaSuccess) return status;
  const Event after = record_event(stream);
  if (const cudaError_t status = cudaEventSynchronize(after.get()); status != cudaSuccess)
    return status;
  float milliseconds = 0.0F;
  const cudaError_t status = cudaEventElapsedTime(&milliseconds, before.get(), after.get());
  const std::lock_guard lock(profile_mutex);
  KernelTime& time = profile[name];
  time = {name, time.launches + 1, time.seconds + 1e-3 * milliseconds};
  return status;
}

std::string kernel_name([[maybe_unused]] const void* kernel) {
#if CUDART_VERSION >= 12030
  if (const char* mangled = nullptr; cudaFuncGetName(&mangled, kernel) == cudaSuccess) {
    const std::unique_ptr<char, decltype(&std::free)> signature(
        abi::__cxa_demangle(mangled, nullptr, nullptr, nullptr), std::free);
    return signature ? functions_in(signature.get()) : mangled;
  }
#endif
  return innermost_phase != nullptr ? innermost_phase : "a kernel";
}

}  // namespace crep_gpu::kernels::cuda
