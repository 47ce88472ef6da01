// Turns a device's name into a back end.
#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <string_view>

#include "kernels/backend.hpp"

namespace crep_gpu::host {

/// Throws OptionError unless `name` is `auto`, `cpu`, `cuda` or `cuda:N`.
void check_device_name(std::string_view name);

/// 0 if the build, the driver or the hardware is missing.
int gpu_count();

/// What `auto` decides by.
struct Workload {
  /// Roughly, the multiply-adds that the job will take.
  double operations = 0.0;
  /// Whether the job fits on a device; empty if it always does.
  std::function<bool(const kernels::Backend&)> fits{};
  /// Processes on one machine take its GPUs in turn, unless one is named.
  int local_rank = 0;
};

/// Opens the named device, or throws with the cause. Only `auto` ever falls back to the CPU.
std::unique_ptr<kernels::Backend> open_device(std::string_view name, const Workload& workload);

}  // namespace crep_gpu::host
