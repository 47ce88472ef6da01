#include "host/io/graphs/writers.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "crep_gpu/error.hpp"
#include "host/graph/graph_data.hpp"
#include "host/io/bytes/document.hpp"
#include "host/model/forms.hpp"
#include "host/model/model_view.hpp"
#include "host/runtime/words.hpp"
#include "kernels/mixture.hpp"

namespace crep_gpu::host {

NodeColumns::NodeColumns(const GraphToWrite& what) : model_(what.memberships) {
  if (model_ != nullptr) add_memberships(what);
  for (const NodeAttribute& attribute : what.attributes) {
    if (attribute.values.size() != what.graph.nodes())
      throw InputError(fmt::format("the attribute {} has {} values for {} nodes; give one for each",
                                   excerpt(attribute.name), attribute.values.size(),
                                   what.graph.nodes()));
    if (std::ranges::count(columns, xml_escaped(attribute.name), &Column::name) > 0) continue;
    columns.push_back({xml_escaped(attribute.name), attribute.type});
    attributes_.push_back(&attribute);
  }
}

std::vector<std::string> NodeColumns::values(std::size_t node) const {
  std::vector<std::string> cells = shares(node);
  for (const NodeAttribute* const attribute : attributes_)
    cells.push_back(xml_escaped(attribute->values[node]));
  return cells;
}

void NodeColumns::add_memberships(const GraphToWrite& what) {
  using enum NodeAttribute::Type;
  sparse_ = is_sparse(*model_, what.form);
  edges_.emplace(*model_);
  positions_ = positions_in_model(what.graph, *model_);
  columns.push_back({"community", kInteger});
  if (!sparse_) {
    for (const char* const side : {"out", "in"}) {
      for (std::size_t k = 0; k < model_->distinct_communities(); ++k)
        columns.push_back({fmt::format("{}_{}", side, k), kReal});
    }
    return;
  }
  columns.insert(columns.end(), {{"share", kReal}, {"confidence", kReal}});
  std::size_t most = 0;
  for (const NodeId i : positions_) most = std::max(most, edges_->of(i).size());
  for (std::size_t n = 2; n <= std::min<std::size_t>(most, kernels::kMaxMemberships); ++n) {
    for (const std::string_view name : {"community", "share", "confidence"})
      columns.push_back({fmt::format("{}_{}", name, n), name == "community" ? kInteger : kReal});
  }
}

std::vector<std::string> NodeColumns::shares(std::size_t node) const {
  if (model_ == nullptr) return {};
  const auto number = [](double value) {
    return std::isnan(value) ? "" : fmt::format("{:.6g}", value);
  };
  const NodeId i = positions_[node];
  std::vector<std::string> cells(columns.size() - attributes_.size(), sparse_ ? "" : "0");
  const std::span<const Part> ranked = edges_->ranked_shares(i);
  cells[0] = ranked.empty() ? "-1" : std::to_string(ranked[0].community);
  for (std::size_t n = 0; sparse_ && n < ranked.size() && 3 * n < cells.size(); ++n) {
    cells[3 * n] = std::to_string(ranked[n].community);
    cells[3 * n + 1] = number(ranked[n].value);
    cells[3 * n + 2] = number(confidence_of(*model_, i, ranked[n].community));
  }
  for (std::size_t side = 0; !sparse_ && side < 2; ++side) {
    for (const auto [k, share] : edges_->shares(i, Direction(side)))
      cells[1 + side * model_->distinct_communities() + k] = number(share);
  }
  return cells;
}

void write_layers(TextWriter& file, const Graph& graph,
                  const std::function<void(std::span<const std::string>)>& begin,
                  const EdgeFormat& format) {
  if (!has_parts(graph)) return write_edges(file, graph, format);
  for_parts(graph, [&](const GraphLayer& part, std::span<const std::string> names, int sign) {
    begin(names);
    write_edges(file, part.graph, [&](std::string& text, NodeId i, NodeId j, double weight) {
      format(text, part.nodes[i], part.nodes[j], sign * weight);
    });
  });
}

void write_edges(TextWriter& file, const Graph& graph, const EdgeFormat& format) {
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

void crep_gpu::check_xml_labels(const Labels& labels) {
  for (std::size_t i = 0; !labels.all_integers() && i < labels.size(); ++i)
    host::xml_escaped(labels[i]);
}
