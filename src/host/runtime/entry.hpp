// What every public function that does real work passes through.
#pragma once

#include <functional>
#include <optional>
#include <string_view>
#include <utility>

#include "crep_gpu/error.hpp"

namespace crep_gpu::host {

/// It is a GPU's memory that is short, so the CPU could do the job.
class GpuMemoryError : public MemoryError {
 public:
  using MemoryError::MemoryError;
};

/// Throws OptionError unless this is a usable number of threads.
void check_threads(int threads);

/// Runs `work` on `threads` threads, and turns what the kernels throw into the public errors.
void enter(int threads, const std::function<void()>& work);

template <class Work>
auto entered(int threads, const Work& work) {
  std::optional<decltype(work())> result;
  enter(threads, [&] { result.emplace(work()); });
  return std::move(*result);
}

/// Throws MemoryError, before any work, if `bytes` of host memory are not free.
void require_memory(double bytes, std::string_view what, std::string_view way_out);

}  // namespace crep_gpu::host
