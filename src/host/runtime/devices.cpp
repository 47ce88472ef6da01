#include "host/runtime/devices.hpp"

#include <dlfcn.h>
#include <fmt/format.h>

#include <charconv>
#include <filesystem>
#include <optional>

#include <algorithm>
#include <numeric>
#include "base/memory.hpp"
#include "base/parallel.hpp"
#include "crep_gpu/devices.hpp"
#include "crep_gpu/error.hpp"
#include "crep_gpu/version.hpp"
#include "host/runtime/break_even.hpp"
#include "host/runtime/notes.hpp"
#include "host/runtime/words.hpp"
#include "kernels/cpu/backend.hpp"

namespace crep_gpu {
namespace host {
namespace {

using kernels::DeviceFault;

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
      "this build has no CUDA back end; rebuild with the CUDA toolkit installed, or use "
      "--device cpu");
}

const kernels::GpuPlugin& load_plugin() {
  // Without a driver, the plug-in's large libraries would be loaded for nothing.
  if (dlopen("libcuda.so.1", RTLD_LAZY) == nullptr) throw kernels::NoDriver();
  const std::filesystem::path path = find_plugin();
  void* const library = dlopen(path.c_str(), RTLD_NOW);
  const auto* plugin = static_cast<const kernels::GpuPlugin*>(
      library != nullptr ? dlsym(library, "crep_gpu_cuda_plugin") : nullptr);
  if (plugin == nullptr) {
    throw DeviceFault(
        fmt::format("the CUDA back end cannot be loaded ({}); install the CUDA runtime "
                    "(with pip, the extra crep-gpu[cuda]), or use --device cpu",
                    dlerror()));
  }
  if (plugin->version != version()) {
    throw DeviceFault(fmt::format("{} is of version {}, not {}; install crep_gpu again",
                                  path.native(), plugin->version, version()));
  }
  return *plugin;
}

/// The numbers after `cuda:`. Empty if the name has none, or has one twice.
std::vector<int> listed_gpus(std::string_view name) {
  if (!name.starts_with("cuda:")) return {};
  std::vector<int> indices;
  const char* const end = name.data() + name.size();
  for (const char* next = name.data() + 4; next != end;) {
    int index = -1;
    next = std::from_chars(next + 1, end, index).ptr;
    if (index < 0 || (next != end && *next != ',') || std::ranges::count(indices, index) > 0)
      return {};
    indices.push_back(index);
  }
  return indices;
}

std::unique_ptr<kernels::Backend> open_gpu(int index, const Workload& workload) {
  const bool home = workload.resident != nullptr && workload.resident->device() == index;
  return home ? workload.resident->open() : gpu_plugin().open({index});
}

/// The first GPU that works and has room, if any.
std::unique_ptr<kernels::Backend> open_any_gpu(const Workload& workload) {
  std::string cause;
  try {
    for (int n = 0, count = gpu_plugin().count(); n < count; ++n) {
      try {
        auto backend = gpu_plugin().open({(n + workload.local_rank) % count});
        if (!workload.fits || workload.fits(*backend)) return backend;
        cause = fmt::format("the job does not fit on {}, which has {} free", backend->name(),
                            byte_count(double(backend->free_memory())));
      } catch (const std::runtime_error& error) {
        cause = error.what();
      }
    }
  } catch (const kernels::NoDriver&) {
    return nullptr;
  } catch (const DeviceFault& fault) {
    cause = fault.what();
  }
  if (!cause.empty()) note_passed_gpu(cause);
  return nullptr;
}

std::vector<int> gpus_named(std::string_view name, const Workload& workload) {
  if (name != "cuda" && name != "cuda:all") return listed_gpus(name);
  // With no GPU, opening the first says why.
  const int count = std::max(gpu_plugin().count(), 1);
  if (name == "cuda")
    return {workload.resident != nullptr ? workload.resident->device()
                                         : workload.local_rank % count};
  std::vector<int> all(count);
  std::iota(all.begin(), all.end(), 0);
  return all;
}

/// Ranks repeat one another's row updates, so they must round alike.
std::vector<std::unique_ptr<kernels::Backend>> open_for_rank(std::string_view name,
                                                             Workload workload) {
  kernels::Communicator& communicator = *std::exchange(workload.communicator, nullptr);
  workload.local_rank = communicator.local_rank();
  if (name == "cuda:all" || listed_gpus(name).size() > 1)
    throw OptionError(
        fmt::format("--device is {}, but each rank has one shard and one card; use --device cuda, "
                    "and start a rank "
                    "for each card",
                    name));
  auto backends = open_devices(name, workload);
  const std::string kind =
      backends[0]->is_host() ? fmt::format("a CPU with {}", kernels::cpu::simd_name()) : "a GPU";
  if (const std::string first = communicator.from_first(kind); first != kind)
    throw DeviceError(
        fmt::format("this shard is on {}, and rank 0's is on {}; use machines of one kind, and "
                    "name it with --device",
                    kind, first));
  return backends;
}

}  // namespace

const kernels::GpuPlugin& gpu_plugin() {
  static const kernels::GpuPlugin& plugin = load_plugin();
  return plugin;
}

void check_device_name(std::string_view name) {
  if (name == "auto" || name == "cpu" || name == "cuda" || name == "cuda:all" ||
      !listed_gpus(name).empty())
    return;
  throw OptionError(fmt::format(
      "--device {} is unknown; use auto, cpu, cuda or cuda:N, or cuda:all or cuda:0,2 for several",
      excerpt(name)));
}

std::vector<int> listed_cards(std::string_view name) {
  try {
    return name.starts_with("cuda") ? gpus_named(name, {}) : std::vector<int>();
  } catch (const DeviceFault& fault) {
    throw DeviceError(fmt::format("--device {}: {}", name, fault.what()));
  }
}

std::vector<std::unique_ptr<kernels::Backend>> open_devices(std::string_view name,
                                                            const Workload& workload) {
  check_device_name(name);
  if (workload.communicator != nullptr) return open_for_rank(name, workload);
  std::vector<std::unique_ptr<kernels::Backend>> backends;
  if (name == "auto" && workload.resident != nullptr) name = "cuda";
  if (name.starts_with("cuda")) {
    try {
      for (const int index : gpus_named(name, workload))
        backends.push_back(open_gpu(index, workload));
    } catch (const DeviceFault& fault) {
      throw DeviceError(fmt::format("--device {}: {}", name, fault.what()));
    }
    return backends;
  }
  auto gpu = name == "auto" && workload.operations >= break_even_operations()
                 ? open_any_gpu(workload)
                 : nullptr;
  backends.push_back(gpu ? std::move(gpu) : kernels::cpu::make_backend());
  return backends;
}

std::unique_ptr<kernels::Backend> open_device(std::string_view name, const Workload& workload) {
  return std::move(open_devices(name, workload)[0]);
}

}  // namespace host

DeviceList list_devices() {
  int threads = 0;
  with_threads(0, [&] { threads = thread_count(); });
  DeviceList list{{{"cpu", fmt::format("{} threads, {}", threads, kernels::cpu::simd_name()),
                    free_host_memory()}}};
  try {
    for (int index = 0, count = host::gpu_plugin().count(); index < count; ++index) {
      const kernels::GpuInfo gpu = host::gpu_plugin().describe(index);
      list.devices.push_back({fmt::format("cuda:{}", index), gpu.description, gpu.memory});
    }
    // This fails with the cause.
    if (list.devices.size() == 1) host::gpu_plugin().open({});
  } catch (const kernels::DeviceFault& fault) {
    list.no_gpu_reason = fault.what();
  }
  return list;
}

}  // namespace crep_gpu
