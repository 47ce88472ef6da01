#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <vector>

#include "crep_gpu/export.hpp"
#include "crep_gpu/graph.hpp"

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

struct PartTime {
  std::string name{};
  double seconds = 0.0;
  /// Of a kernel.
  std::size_t launches = 0;
};

struct JobTime {
  std::string job{};
  double seconds = 0.0;
  /// In their order. They add up to `seconds`.
  std::vector<PartTime> phases{};
  /// On a GPU, if they were asked for: the slowest first. They are of a second run, in which each
  /// launch is waited for.
  std::vector<PartTime> kernels{};
};

struct DeviceTimes {
  std::string device{};
  /// To start the device, and to give it the graph.
  double open_seconds = 0.0;
  /// What a copy within its memory reads and writes.
  double copy_bytes_per_second = 0.0;
  /// Of iterations at K = 8, with 8 restarts and a diagonal w: edges x restarts, multiply-adds, and
  /// the bytes that they would move if no cache held a row.
  double edges_per_second = 0.0;
  double operations_per_second = 0.0;
  double pass_bytes_per_second = 0.0;
  std::vector<JobTime> jobs{};
};

struct TimingOptions {
  /// Some of `timed_jobs`. Empty takes them all.
  std::vector<std::string> jobs{};
  /// Also time each kernel.
  bool kernels = false;
};

/// `iterations` gives the rates of DeviceTimes, and each of the others a JobTime.
CREP_GPU_API std::vector<std::string> timed_jobs();

/// Times iterations and whole jobs on one device.
CREP_GPU_API DeviceTimes time_device(const Graph& graph, const std::string& device, int threads = 0,
                                     const TimingOptions& options = {});

/// The multiply-adds from which the GPU repays its start; infinite if it is no faster.
CREP_GPU_API double break_even(const DeviceTimes& cpu, const DeviceTimes& gpu);

/// Has `auto` take a GPU from this size of job, for this user on this machine. Returns the file.
CREP_GPU_API std::filesystem::path save_break_even(double operations);

}  // namespace crep_gpu
