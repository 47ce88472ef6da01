#include "host/runtime/devices.hpp"

#include <dlfcn.h>
#include <fmt/core.h>

#include <charconv>
#include <filesystem>
#include <optional>

#include "base/memory.hpp"
#include "base/parallel.hpp"
#include "crep_gpu/devices.hpp"
#include "crep_gpu/error.hpp"
#include "crep_gpu/version.hpp"
#include "host/runtime/words.hpp"
#include "kernels/cpu/backend.hpp"

namespace crep_gpu {
namespace host {
namespace {

using kernels::DeviceFault;

/// About a second of work for a few cores. Less would not repay starting CUDA.
constexpr double kGpuWorthOperations = 1e10;

/// Beside the library; or in ../lib, where a program holds the library's objects itself.
std::filesystem::path find_plugin() {
  Dl_info self{};
  dladdr(reinterpret_cast<void*>(&find_plugin), &self);
  std::error_code error;
  for (const char* const binary :
       {self.dli_fname != nullptr ? self.dli_fname : "", "/proc/self/exe"}) {
    const auto folder = std::filesystem::canonical(binary, error).parent_path();
    for (const auto& path :
         {folder / "libcrep_gpu_cuda.so", folder / "../lib/libcrep_gpu_cuda.so"}) {
      if (!folder.empty() && std::filesystem::exists(path, error)) return path;
    }
  }
  throw DeviceFault(
      "this build has no CUDA back end; rebuild with the CUDA 13 toolkit installed, or use "
      "--device cpu");
}

const kernels::GpuPlugin& load_plugin() {
  const std::filesystem::path path = find_plugin();
  // Without a driver, the plug-in's large libraries would be loaded for nothing.
  if (dlopen("libcuda.so.1", RTLD_LAZY) == nullptr)
    throw DeviceFault("no NVIDIA driver is installed; use --device cpu");
  void* const library = dlopen(path.c_str(), RTLD_NOW);
  const auto* plugin = static_cast<const kernels::GpuPlugin*>(
      library != nullptr ? dlsym(library, "crep_gpu_cuda_plugin") : nullptr);
  if (plugin == nullptr) {
    throw DeviceFault(
        fmt::format("the CUDA back end cannot be loaded ({}); install the CUDA 13 runtime and "
                    "cuSPARSE, or use --device cpu",
                    dlerror()));
  }
  if (plugin->version != version()) {
    throw DeviceFault(fmt::format("{} is of version {}, not {}; install crep_gpu again",
                                  path.native(), plugin->version, version()));
  }
  return *plugin;
}

/// Loaded once, and never unloaded.
const kernels::GpuPlugin& gpu_plugin() {
  static const kernels::GpuPlugin& plugin = load_plugin();
  return plugin;
}

std::optional<int> gpu_index(std::string_view name) {
  if (name == "cuda") return 0;
  if (!name.starts_with("cuda:")) return std::nullopt;
  int index = -1;
  const char* const end = name.data() + name.size();
  return std::from_chars(name.data() + 5, end, index).ptr == end && index >= 0
             ? std::optional(index)
             : std::nullopt;
}

/// The first GPU that works and has room, if any.
std::unique_ptr<kernels::Backend> open_any_gpu(const Workload& workload) {
  for (int index = 0, count = gpu_count(); index < count; ++index) {
    try {
      auto backend = gpu_plugin().open((index + workload.local_rank) % count);
      if (!workload.fits || workload.fits(*backend)) return backend;
    } catch (const std::runtime_error&) {
      continue;
    }
  }
  return nullptr;
}

}  // namespace

void check_device_name(std::string_view name) {
  if (name == "auto" || name == "cpu" || gpu_index(name)) return;
  throw OptionError(
      fmt::format("--device {} is unknown; use auto, cpu, cuda or cuda:N", excerpt(name)));
}

int gpu_count() {
  try {
    return gpu_plugin().count();
  } catch (const DeviceFault&) {
    return 0;
  }
}

std::unique_ptr<kernels::Backend> open_device(std::string_view name, const Workload& workload) {
  check_device_name(name);
  if (const auto index = gpu_index(name)) {
    try {
      return gpu_plugin().open(name == "cuda" ? workload.local_rank % gpu_plugin().count()
                                              : *index);
    } catch (const DeviceFault& fault) {
      throw DeviceError(fmt::format("--device {}: {}", name, fault.what()));
    }
  }
  if (name == "auto" && workload.operations >= kGpuWorthOperations) {
    if (auto gpu = open_any_gpu(workload)) return gpu;
  }
  return kernels::cpu::make_backend();
}

}  // namespace host

DeviceList list_devices() {
  DeviceList list{{{"cpu", fmt::format("{} threads, {}", thread_count(), kernels::cpu::simd_name()),
                    free_host_memory()}}};
  try {
    for (int index = 0, count = host::gpu_plugin().count(); index < count; ++index) {
      const kernels::GpuInfo gpu = host::gpu_plugin().describe(index);
      list.devices.push_back({fmt::format("cuda:{}", index), gpu.description, gpu.memory});
    }
  } catch (const kernels::DeviceFault& fault) {
    list.no_gpu_reason = fault.what();
  }
  return list;
}

}  // namespace crep_gpu
