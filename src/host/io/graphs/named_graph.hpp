// What most formats share: nodes are declared, and edges refer to them by id.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "host/graph/label_table.hpp"
#include "host/io/graphs/readers.hpp"
#include "host/io/graphs/relations.hpp"

namespace crep_gpu::host {

/// Each `where` points into the document, for errors.
class NamedGraph {
 public:
  NamedGraph(const Document& document, const ReadOptions& options)
      : document_(document), options_(options), part_(options.layer + options.time) {
    if (!options.layer.empty() && !options.time.empty())
      document.fail(
          "only a table can have both --layer and --time; leave out one, or save its edges as CSV");
  }

  /// Nodes go by their labels if none is empty and none repeats, and otherwise by their ids.
  void add_node(const char* where, std::string_view id, std::string label);
  /// For formats in which naming a node declares it. A label that is not empty replaces its last.
  void mention(const char* where, std::string_view id, std::string label = {});
  /// An edge may come before its nodes. Returns its number.
  std::size_t add_edge(const char* where, std::string_view source, std::string_view target,
                       bool both_ways, double weight = 1.0);
  std::size_t edges() const { return edges_.sources.size(); }

  /// Stands for every edge in `set_attribute`, which then gives a default.
  static constexpr std::size_t kEveryEdge = -1;
  void declare_attribute(std::string_view name) { attribute(name); }
  void set_attribute(const char* where, std::size_t edge, std::string_view name,
                     std::string_view value);
  /// Makes one of the edges' attributes their weight, if one is fit or named, and another their
  /// layer or time, if one is named.
  void use_attributes();

  void layer_by(const Relations& relations) { layers_ = relations.layers(edges_); }

  void add_note(std::string note) { notes_.push_back(std::move(note)); }

  ParsedGraph finish() &&;

  /// Above 0, it is two-mode, and its first so many nodes are the sources.
  std::size_t sources = 0;

 private:
  struct Node {
    const char* first_seen;
    bool declared = false;
    std::string label{};
  };

  /// Values are kept only if it may be the weight, and a bad one matters only if it is.
  struct Attribute {
    bool kept = false;
    double fallback = 1.0;
    std::vector<std::pair<std::size_t, double>> values{};
    std::optional<std::pair<const char*, std::string>> fault{};
  };

  NodeId position(const char* where, std::string_view id);
  Attribute& attribute(std::string_view name);
  void layer_by_attribute();
  EdgeTimes times_of_layers(DateOrder order) const;

  const Document& document_;
  const ReadOptions& options_;
  /// The attribute that has the layers or the times, if the options name one.
  std::string part_;
  LabelTable ids_;
  std::vector<Node> nodes_;
  EdgeChunk edges_;
  std::vector<bool> both_ways_;
  std::map<std::string, Attribute, std::less<>> attributes_;
  std::vector<std::string> notes_, layers_;
  /// Of that attribute: its values, and its default.
  LabelTable kinds_;
  NodeId usual_kind_ = kNoKind;
  static constexpr NodeId kNoKind = UINT32_MAX;
};

}  // namespace crep_gpu::host
