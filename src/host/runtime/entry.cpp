#include "host/runtime/entry.hpp"

#include <fmt/format.h>

#include <new>

#include "base/memory.hpp"
#include "base/parallel.hpp"
#include "crep_gpu/error.hpp"
#include "crep_gpu/version.hpp"
#include "host/runtime/words.hpp"
#include "kernels/backend.hpp"

namespace crep_gpu {

std::string_view version() { return CREP_GPU_VERSION; }

namespace host {

void check_threads(int threads) {
  require_option(threads >= 0 && threads <= 1024, "--threads", threads,
                 "1 to 1024, or 0 for every core");
}

void enter(int threads, const std::function<void()>& work) {
  check_threads(threads);
  try {
    with_threads(threads, work);
  } catch (const std::bad_alloc&) {
    throw MemoryError("out of memory; free some, or use a smaller graph or fewer communities");
  } catch (const std::overflow_error& error) {
    throw InputError(error.what());
  } catch (const kernels::OutOfDeviceMemory& error) {
    throw GpuMemoryError(error.what());
  } catch (const kernels::DeviceFault& error) {
    throw DeviceError(error.what());
  }
}

void require_memory(double bytes, std::string_view what, std::string_view way_out) {
  // Asking the system costs more than a small job does.
  if (bytes < 0x1p24) return;
  const auto free = double(free_host_memory());
  if (bytes <= free) return;
  throw MemoryError(fmt::format("{} needs {} of memory, and {} is free; {}", what,
                                byte_count(bytes), byte_count(free), way_out));
}

}  // namespace host
}  // namespace crep_gpu
