// The files that a command which makes a model can save.
#pragma once

#include <initializer_list>
#include <string>

#include "cli/command.hpp"
#include "crep_gpu/graph.hpp"
#include "crep_gpu/model.hpp"

namespace crep_gpu::cli {

struct ModelOutput {
  void declare(Arguments& arguments);
  /// Before any work; see `check_outputs`.
  void check(std::initializer_list<std::string> inputs) const;
  void write(const Model& model, const Graph& graph, const CommonOptions& common) const;
  /// Whether a file goes to standard output, which then has no room for a summary.
  bool is_printed() const { return path == "-" || memberships == "-" || graphml == "-"; }
  /// The status of a command whose work Ctrl-C may have cut short.
  ExitStatus status() const;

  std::string path, memberships, graphml;
};

}  // namespace crep_gpu::cli
