// What the formats' writers share.
#pragma once

#include <functional>
#include <string>
#include <string_view>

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

/// `format(text, source, target, weight)` appends an edge.
void write_edges(TextWriter& file, const Graph& graph,
                 const std::function<void(std::string&, NodeId, NodeId, double)>& format);

/// Throws OutputError if XML cannot hold the label.
std::string xml_escaped(const std::string& label);

}  // namespace crep_gpu::host
