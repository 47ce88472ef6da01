// The GRAPH argument and the options for reading it.
#pragma once

#include <initializer_list>
#include <string>
#include <vector>

#include "cli/command.hpp"
#include "crep_gpu/io.hpp"

namespace crep_gpu::cli {

struct GraphInput {
  /// With `otherwise`, which says what is used then, the file may be left out.
  void declare(Arguments& arguments, const std::string& otherwise = {});
  /// Reads the graph, and says on standard error how the file was understood.
  Graph read(const CommonOptions& common);

  std::string path;
  ReadOptions options;
  ReadReport report;
  double seconds = 0.0;
};

/// Before any work: each output that is set must be writable, and be no input or other output.
void check_outputs(std::initializer_list<std::string> outputs,
                   std::initializer_list<std::string> inputs);

}  // namespace crep_gpu::cli
