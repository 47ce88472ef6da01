#pragma once

#include <string>

#include "cli/command.hpp"
#include "crep_gpu/fit.hpp"

namespace crep_gpu::cli {

struct CheckpointArguments {
  void declare(Arguments& arguments) {
    arguments.option("--checkpoint", "DIR", folder, "Save the work here, and resume from it");
    arguments.number("--checkpoint-seconds", seconds, "How often running work is saved");
  }

  std::string folder;
  double seconds = kDefaultCheckpointSeconds;
};

}  // namespace crep_gpu::cli
