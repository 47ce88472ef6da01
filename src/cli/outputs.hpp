#pragma once

#include <functional>
#include <string>
#include <vector>

#include "cli/command.hpp"

namespace crep_gpu::cli {

/// Before any work: each output that is set must be writable, and be no input or other output. Nor
/// may it be one of the checkpoint's files.
void check_outputs(const std::vector<std::string>& outputs, std::vector<std::string> inputs,
                   const std::string& checkpoint = {});

/// Saves a command's outputs. One that fails is reported, and costs neither the others nor the
/// summary.
struct Saver {
  /// It does nothing if the path is empty.
  void operator()(const std::string& path, const std::function<void(const std::string&)>& write);

  ExitStatus status = kDone;
};

/// Whether standard output is a pipe that no one reads any more, as after `| head`.
bool is_reader_gone();

}  // namespace crep_gpu::cli
