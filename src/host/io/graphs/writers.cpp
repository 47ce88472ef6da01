#include "host/io/graphs/writers.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "crep_gpu/error.hpp"
#include "host/graph/graph_data.hpp"
#include "host/io/bytes/document.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu::host {

void write_edges(TextWriter& file, const Graph& graph,
                 const std::function<void(std::string&, NodeId, NodeId, double)>& format) {
  const GraphData& data = GraphData::of(graph);
  const auto integers = graph.labels().integers();
  file.write_each(graph.edges(), [&](std::string& text, std::size_t e) {
    // Targets come in no order, so their labels are asked for early.
    if (const std::size_t ahead = e + 8; ahead < data.targets.size() && !integers.empty())
      __builtin_prefetch(&integers[data.targets[ahead]]);
    // The previous edge's source is nearly always this one's, or the next node.
    thread_local std::size_t source = 0;
    if (source >= graph.nodes() || e < data.offsets[source] || e >= data.offsets[source + 1]) {
      source =
          std::upper_bound(data.offsets.begin(), data.offsets.end(), e) - data.offsets.begin() - 1;
    }
    format(text, NodeId(source), data.targets[e], data.weights[e]);
  });
}

std::string xml_escaped(const std::string& label) {
  std::string text;
  for (const char c : label) {
    const bool space = c == '\t' || is_line_end(c);
    if ((static_cast<unsigned char>(c) < ' ' && !space) ||
        (text.ends_with("\xef\xbf") && (c == '\xbe' || c == '\xbf'))) {
      throw OutputError(fmt::format(
          "XML cannot hold a character of the label {}; write an edge list", excerpt(label)));
    }
    text += space || c == '&' || c == '<' || c == '>' || c == '"' ? fmt::format("&#{};", int(c))
                                                                  : std::string(1, c);
  }
  return text;
}

}  // namespace crep_gpu::host
