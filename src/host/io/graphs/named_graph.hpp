// What GML, GraphML and Pajek share: nodes are declared, and edges refer to them by id.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "host/graph/label_table.hpp"
#include "host/io/graphs/readers.hpp"

namespace crep_gpu::host {

/// The deepest that lists or elements may nest.
inline constexpr int kMaxNesting = 64;

/// Each `where` points into the document, for errors.
class NamedGraph {
 public:
  NamedGraph(const Document& document, const ReadOptions& options)
      : document_(document), options_(options) {}

  /// Nodes go by their labels if none is empty and none repeats, and otherwise by their ids.
  void add_node(const char* where, std::string_view id, std::string label);
  /// An edge may come before its nodes.
  void add_edge(const char* where, std::string_view source, std::string_view target, double weight,
                bool both_ways);

  /// The attribute that holds the weights, of those that edges have; empty for none.
  std::string choose_weight(const std::vector<std::string>& attributes);

  ParsedGraph finish() &&;

 private:
  struct Node {
    const char* first_seen;
    bool declared = false;
    std::string label{};
  };

  NodeId position(const char* where, std::string_view id);

  const Document& document_;
  const ReadOptions& options_;
  LabelTable ids_;
  std::vector<Node> nodes_;
  EdgeChunk edges_;
  std::size_t mirrored_ = 0;
  std::size_t one_way_ = 0;
  std::vector<std::string> notes_;
};

}  // namespace crep_gpu::host
