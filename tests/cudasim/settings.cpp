#include "settings.hpp"

#include <unistd.h>

#include <cstdio>
#include <cstdlib>

namespace cudasim {
namespace {

std::string setting(const char* name, const char* otherwise) {
  const char* const value = std::getenv(name);
  return value != nullptr ? value : otherwise;
}

Order parse_order(const std::string& name) {
  if (name != "warps" && name != "forward" && name != "reverse")
    fault("--order is warps, forward or reverse");
  return name == "warps" ? Order::kWarps : name == "forward" ? Order::kForward : Order::kReverse;
}

bool is_deferred(const std::string& name) {
  if (name != "eager" && name != "deferred") fault("--queue is eager or deferred");
  return name == "deferred";
}

}  // namespace

const Settings& settings() {
  // Never destroyed, as a program's own static objects may call CUDA while it exits.
  static const Settings& values =
      *new Settings{parse_order(setting("CUDASIM_ORDER", "warps")),
                    std::stoi(setting("CUDASIM_DEVICES", "1")),
                    std::stoi(setting("CUDASIM_DRIVER", "13000")),
                    std::stoi(setting("CUDASIM_ARCHITECTURE", "75")),
                    std::stoull(setting("CUDASIM_MEMORY", "4294967296")),
                    std::stoull(setting("CUDASIM_FAIL_ALLOCATION", "0")),
                    setting("CUDASIM_COUNTS", ""),
                    setting("CUDASIM_TRANSFERS", ""),
                    is_deferred(setting("CUDASIM_QUEUE", "eager"))};
  return values;
}

void fault(const std::string& message) {
  std::fflush(stdout);
  std::fprintf(stderr, "cudasim: %s\n", message.c_str());
  _exit(kFaultStatus);
}

}  // namespace cudasim
