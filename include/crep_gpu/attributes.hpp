// What is known about the nodes. docs/layers.md says how it informs the communities.
#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include "crep_gpu/export.hpp"
#include "crep_gpu/labels.hpp"

namespace crep_gpu {

/// Something that is known of each node.
struct NodeAttribute {
  enum class Type { kText, kInteger, kReal, kBoolean };

  std::string name{};
  Type type = Type::kText;
  /// As text, in the order of its table's nodes, or of its graph's. A missing one is empty.
  std::vector<std::string> values{};
};

struct NodeTable {
  /// Their labels, each once.
  std::vector<std::string> nodes{};
  std::vector<NodeAttribute> attributes{};
  /// The column that the nodes were in, in words.
  std::string key{};
  /// For a two-mode graph, from a column named `side`. It may be empty if the labels tell.
  std::vector<NodeSide> sides{};
};

struct NodeTableOptions {
  /// The column of the nodes, by name or by number from 1. Empty finds it.
  std::string node_id{};
  /// As in ReadOptions.
  std::string encoding{};
};

/// Reads a table with a row for each node. The column that holds these labels names the
/// nodes. The attributes are the `columns`, by name or by number from 1, or else all the others.
CREP_GPU_API NodeTable read_node_table(const std::filesystem::path& path, const Labels& labels,
                                       std::span<const std::string> columns = {},
                                       const NodeTableOptions& options = {});

/// The same for a table's columns in memory. Their types are found from their values.
CREP_GPU_API NodeTable make_node_table(std::vector<NodeAttribute> all, const Labels& labels,
                                       std::span<const std::string> columns = {},
                                       const NodeTableOptions& options = {});

/// The table's attributes in the order of these labels, as `WriteOptions` takes them. Throws
/// InputError if a node repeats, or if the table has few of the labels.
CREP_GPU_API std::vector<NodeAttribute> attributes_of(const NodeTable& table, const Labels& labels);

}  // namespace crep_gpu
