// The GRAPH argument and the options for reading it.
#pragma once

#include <string>

#include "cli/command.hpp"
#include "crep_gpu/io.hpp"

namespace crep_gpu::cli {

struct GraphInput {
  /// With `otherwise`, which says what is used then, the file may be left out.
  void declare(Arguments& arguments, const std::string& otherwise = {});
  /// Reads the graph, and says on standard error how the file was understood.
  Graph read(const CommonOptions& common);
  /// The same, as the model's own graph was read. It says so if this is plainly another.
  Graph read_for(const Model& model, const CommonOptions& common);

  std::string path;
  ReadOptions options;
  ReadReport report;
  double seconds = 0.0;
};

}  // namespace crep_gpu::cli
