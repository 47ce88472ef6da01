#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "crep_gpu/export.hpp"

namespace crep_gpu {

struct DeviceInfo {
  /// What a `device` option takes: `cpu` or `cuda:N`.
  std::string name{};
  std::string description{};
  /// Free for the CPU; in all for a GPU.
  std::size_t memory_bytes = 0;
};

struct DeviceList {
  /// The CPU, then each GPU.
  std::vector<DeviceInfo> devices{};
  /// Why no GPU is listed; empty if one is.
  std::string no_gpu_reason{};
};

CREP_GPU_API DeviceList list_devices();

/// One small job, run on a device and on the CPU.
struct DeviceCheck {
  std::string job{};
  /// The largest relative difference between the two results, and the most that rounding explains.
  double difference = 0.0;
  double tolerance = 0.0;

  bool passed() const { return difference <= tolerance; }
};

/// Runs each kind of work on `device` and compares it with the CPU. Throws if the device cannot
/// run.
CREP_GPU_API std::vector<DeviceCheck> check_device(const std::string& device);

}  // namespace crep_gpu
