// The -o of the commands that make a graph.
#pragma once

#include <string>

#include "cli/command.hpp"
#include "crep_gpu/io.hpp"

namespace crep_gpu::cli {

struct GraphOutput {
  void declare(Arguments& arguments);
  /// Writes the graph if a path was given, and describes it as `crep stats` would.
  ExitStatus finish(const Graph& graph, const CommonOptions& common);

  std::string path;
  WriteOptions options;
};

}  // namespace crep_gpu::cli
