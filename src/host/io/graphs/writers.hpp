// What the formats' writers share.
#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "crep_gpu/io.hpp"
#include "host/graph/layers.hpp"
#include "host/io/bytes/text_writer.hpp"
#include "host/model/shares.hpp"

namespace crep_gpu::host {

struct GraphToWrite {
  const Graph& graph;
  /// Null unless the format holds memberships and they are wanted.
  const Model* memberships;
  /// The file's, in lower case and without `.gz`.
  std::string_view extension;
  ModelForm form = ModelForm::kAsItIs;
  std::span<const NodeAttribute> attributes{};
};

/// A node's hard community, and then its shares: in the dense form all of them, as a sender and as
/// a receiver, and in the sparse form its largest few. The caller's attributes follow.
class NodeColumns {
 public:
  struct Column {
    /// Escaped for XML, as the values are.
    std::string name;
    NodeAttribute::Type type;
  };

  explicit NodeColumns(const GraphToWrite& what);
  /// One for each column. It is empty where the node has no value.
  std::vector<std::string> values(std::size_t node) const;

  std::vector<Column> columns;

 private:
  void add_memberships(const GraphToWrite& what);
  std::vector<std::string> shares(std::size_t node) const;

  std::vector<const NodeAttribute*> attributes_;
  const Model* model_;
  bool sparse_ = false;
  std::vector<NodeId> positions_;
  std::optional<ExpectedEdges> edges_;
};

/// `format(text, source, target, weight)` appends an edge.
using EdgeFormat = std::function<void(std::string&, NodeId, NodeId, double)>;
void write_edges(TextWriter& file, const Graph& graph, const EdgeFormat& format);
/// The same for each layer or slice, or else for the graph. `begin(number, name)` comes before
/// each.
void write_layers(TextWriter& file, const Graph& graph,
                  const std::function<void(std::span<const std::string>)>& begin,
                  const EdgeFormat& format);

/// Throws OutputError if XML cannot hold the label.
std::string xml_escaped(const std::string& label);

}  // namespace crep_gpu::host
