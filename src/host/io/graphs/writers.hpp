// What the formats' writers share.
#pragma once

#include <functional>
#include <string>
#include <string_view>

#include <vector>
#include "crep_gpu/graph.hpp"
#include "crep_gpu/model.hpp"
#include "host/io/bytes/text_writer.hpp"

namespace crep_gpu::host {

struct GraphToWrite {
  const Graph& graph;
  /// Null unless the format holds memberships and they are wanted.
  const Model* memberships;
  /// The file's, in lower case and without `.gz`.
  std::string_view extension;
};

/// A node's hard community, and then its shares as a sender and as a receiver. There are none
/// without memberships.
class MembershipColumns {
 public:
  explicit MembershipColumns(const GraphToWrite& what);
  double value(std::size_t node, std::size_t column) const;

  std::vector<std::string> names;

 private:
  std::vector<NodeId> positions_;
  std::vector<int> communities_;
  Matrix out_, in_;
};

/// `format(text, source, target, weight)` appends an edge.
void write_edges(TextWriter& file, const Graph& graph,
                 const std::function<void(std::string&, NodeId, NodeId, double)>& format);

/// Throws OutputError if XML cannot hold the label.
std::string xml_escaped(const std::string& label);

}  // namespace crep_gpu::host
