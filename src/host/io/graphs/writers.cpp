#include "host/io/graphs/writers.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "crep_gpu/error.hpp"
#include "host/graph/graph_data.hpp"
#include "host/io/bytes/document.hpp"
#include "host/model/model_view.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu::host {

MembershipColumns::MembershipColumns(const GraphToWrite& what) {
  if (what.memberships == nullptr) return;
  const Model& model = *what.memberships;
  positions_ = positions_in_model(what.graph, model);
  communities_ = hard_communities(model);
  out_ = membership_shares(model, Direction::kOut);
  in_ = membership_shares(model, Direction::kIn);
  names.emplace_back("community");
  for (const char* const side : {"out", "in"}) {
    for (std::size_t k = 0; k < out_.columns(); ++k) names.push_back(fmt::format("{}_{}", side, k));
  }
}

double MembershipColumns::value(std::size_t node, std::size_t column) const {
  const NodeId i = positions_[node];
  if (column-- == 0) return communities_[i];
  return column < out_.columns() ? out_(i, column) : in_(i, column - out_.columns());
}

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
