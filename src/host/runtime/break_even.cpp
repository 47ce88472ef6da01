#include "host/runtime/break_even.hpp"

#include <unistd.h>

#include <array>
#include <cstdlib>
#include <fstream>
#include <string>

namespace crep_gpu::host {

std::filesystem::path break_even_path() {
  const char* const cache = std::getenv("XDG_CACHE_HOME");
  const char* const home = std::getenv("HOME");
  if (cache == nullptr && home == nullptr) return {};
  std::array<char, 256> machine{};
  gethostname(machine.data(), machine.size() - 1);
  const auto folder =
      cache != nullptr ? std::filesystem::path(cache) : std::filesystem::path(home) / ".cache";
  return folder / "crep_gpu" / (std::string("break-even-") + machine.data() + ".txt");
}

double break_even_operations() {
  // About a second of work for a few cores. Less would not repay starting CUDA.
  constexpr double kDefault = 1e10;
  double measured = 0.0;
  return std::ifstream(break_even_path()) >> measured && measured > 0.0 ? measured : kDefault;
}

}  // namespace crep_gpu::host
