// The GRAPH argument and the options for reading it.
#pragma once

#include <string>

#include "cli/command.hpp"
#include "crep_gpu/cluster.hpp"
#include "crep_gpu/predict.hpp"

namespace crep_gpu::cli {

struct GraphInput {
  /// With `otherwise`, which says what is used then, the file may be left out.
  void declare(Arguments& arguments, const std::string& otherwise = {});
  /// Reads the graph, and says on standard error how the file was understood. With a cluster, each
  /// rank reads its shard.
  Graph read(const CommonOptions& common, Cluster* readers = nullptr);
  /// The same, as the model's own graph was read. It says so if this is plainly another.
  Graph read_for(const Model& model, const CommonOptions& common);
  /// A file of pairs, by layer if it has a column of them like the graph's. With a null `unknown`,
  /// a label that the model lacks is refused.
  std::vector<LayerPairs> read_pairs(const std::string& file, const Model& model,
                                     const Graph& graph, std::size_t* unknown) const;

  std::string path;
  ReadOptions options;
  ReadReport report;
  double seconds = 0.0;
  bool two_modes = false, one_mode = false;
};

/// `--nodes`, `--node-id` and `--attributes`.
struct NodeInput {
  void declare(Arguments& arguments, const std::string& help);
  /// Empty without `--nodes`. If the graph was filtered, the rows of other nodes are left out.
  std::optional<NodeTable> read(const Graph& graph, const GraphInput& input,
                                const CommonOptions& common) const;

  std::string path, columns, key;
};

void declare_encoding(Arguments& arguments, std::string& name);
void declare_in_layer(Arguments& arguments, std::string& name);

}  // namespace crep_gpu::cli
