#include "host/runtime/devices.hpp"

#include <fmt/core.h>

#include "crep_gpu/error.hpp"
#include "host/runtime/words.hpp"
#include "kernels/cpu/backend.hpp"

namespace crep_gpu::host {

void check_device_name(std::string_view name) {
  if (name == "auto" || name == "cpu" || name == "cuda" || name.starts_with("cuda:")) return;
  throw OptionError(
      fmt::format("--device {} is unknown; use auto, cpu, cuda or cuda:N", excerpt(name)));
}

std::unique_ptr<kernels::Backend> open_device(std::string_view name, const Workload& /*workload*/) {
  check_device_name(name);
  if (name.starts_with("cuda")) {
    throw DeviceError(
        fmt::format("--device {}: this build has no CUDA back end; use --device cpu", name));
  }
  return kernels::cpu::make_backend();
}

}  // namespace crep_gpu::host
