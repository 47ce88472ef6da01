#pragma once

#include <string>
#include <vector>

namespace crep_gpu::host {

/// Thrown where the evidence is weak. It never leaves the guess of a layout.
struct Question {
  /// The options that settle it one way, and when they are right.
  struct Answer {
    std::string source{}, target{}, weight{};
    std::string meaning{};
  };

  std::string doubt;
  /// Each is advised only if the table can then be read to the end.
  std::vector<Answer> answers{};
};

}  // namespace crep_gpu::host
