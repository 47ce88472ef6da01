// The files that a command which makes a model can save.
#pragma once

#include <string>

#include <vector>
#include "cli/graph_input.hpp"
#include "crep_gpu/check.hpp"
#include "crep_gpu/communities.hpp"

namespace crep_gpu::cli {

struct ModelOutput {
  void declare(Arguments& arguments);
  /// For the commands whose model is sparse.
  void declare_form(Arguments& arguments);
  /// Before any work; see `check_outputs`. The new model may take the place of `start`, its source.
  void check(const std::string& graph, const std::string& start = {},
             const std::string& checkpoint = {});
  /// Reads the graph, and refuses one that an output cannot hold.
  Graph read(GraphInput& input, const CommonOptions& common, Cluster* readers = nullptr) const;
  /// `found` has the levels, if there are any. A result that was `cut_short` replaces no file.
  /// Returns the command's status.
  ExitStatus write(const Model& model, const Graph& graph, const CommonOptions& common,
                   bool cut_short = false, const std::vector<std::string>& notes = {},
                   const CommunityResult* found = nullptr);
  /// Whether a file goes to standard output, which then has no room for a summary.
  bool is_printed() const {
    return path == "-" || memberships == "-" || graphml == "-" || gexf == "-" || report == "-" ||
           levels == "-";
  }

  /// The exports carry its attributes.
  std::optional<NodeTable> nodes;
  bool sparse = false, dense = false;
  std::string path, memberships, graphml, gexf, report, levels, colours_path;
  /// They are read by `check`.
  std::optional<Groups> colours;
  std::string graph_path;
  bool has_checkpoint = false;
};

}  // namespace crep_gpu::cli
