// The simulator's options, which the launcher passes in the environment, and its one way to fail.
#pragma once

#include <cstddef>
#include <string>

namespace cudasim {

/// The exit status after a fault.
inline constexpr int kFaultStatus = 97;

enum class Order {
  kWarps,    ///< a warp's lanes run together, as on hardware
  kForward,  ///< one thread at a time, until it must wait
  kReverse,  ///< the same from the last thread to the first, and from the last block
};

struct Settings {
  Order order;
  int devices;
  int driver;
  int architecture;
  std::size_t memory;
  /// This allocation fails, counting from 1. 0 for none.
  std::size_t fail_allocation;
  /// Where to write each kernel's counts. Empty for nowhere.
  std::string counts;
  /// Likewise, for the bytes between host and device.
  std::string transfers;
  /// Queued work runs as late as it may.
  bool deferred;
};

const Settings& settings();

/// Reports what hardware would punish, or what the simulator does not know, and ends the process.
[[noreturn]] void fault(const std::string& message);

}  // namespace cudasim
