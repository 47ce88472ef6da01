// Turns a device's name into back ends.
#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <string_view>
#include <vector>

#include "kernels/gpu.hpp"

namespace crep_gpu::host {

/// Throws OptionError unless `name` is `auto`, `cpu`, `cuda`, `cuda:all`, or `cuda:` and some
/// numbers.
void check_device_name(std::string_view name);

/// Loaded once, and never unloaded. Throws DeviceFault with the cause.
const kernels::GpuPlugin& gpu_plugin();

/// What `auto` decides by.
struct Workload {
  /// Roughly, the multiply-adds that the job will take.
  double operations = 0.0;
  /// Whether the job fits on a device; empty if it always does.
  std::function<bool(const kernels::Backend&)> fits{};
  /// Processes on one machine take its GPUs in turn, unless one is named.
  int local_rank = 0;
  /// The job's graph, if that is on a GPU. `auto` and `cuda` then mean that GPU, and its stream.
  const kernels::Resident* resident = nullptr;
  /// If the graph is a shard. Each rank then opens one device, and all must be of one kind.
  kernels::Communicator* communicator = nullptr;
};

/// The GPUs of a name such as `cuda:all` or `cuda:0,2`; none for `auto` and `cpu`.
std::vector<int> listed_cards(std::string_view name);

/// Opens the named devices, or throws with the cause. Only `auto` ever falls back to the CPU, and
/// it leaves a note if it passes a GPU over.
std::vector<std::unique_ptr<kernels::Backend>> open_devices(std::string_view name,
                                                            const Workload& workload);

/// The first of them.
std::unique_ptr<kernels::Backend> open_device(std::string_view name, const Workload& workload);

}  // namespace crep_gpu::host
