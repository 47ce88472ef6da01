#include "host/io/graphs/named_graph.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "host/io/tables/column_names.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu::host {

NodeId NamedGraph::position(const char* where, std::string_view id) {
  const NodeId node = ids_.intern(id) - LabelTable::kNamed;
  if (node == nodes_.size()) nodes_.push_back({where});
  return node;
}

void NamedGraph::add_node(const char* where, std::string_view id, std::string label) {
  Node& node = nodes_[position(where, id)];
  if (node.declared)
    document_.fail(where, fmt::format("the node id {} is declared twice; give each node its own",
                                      excerpt(id)));
  node = {where, true, std::move(label)};
}

void NamedGraph::add_edge(const char* where, std::string_view source, std::string_view target,
                          double weight, bool both_ways) {
  const NodeId i = position(where, source);
  const NodeId j = position(where, target);
  edges_.add(i, j, weight);
  ++(both_ways ? mirrored_ : one_way_);
  // With --undirected, every edge is mirrored later.
  if (both_ways && i != j && !options_.undirected) edges_.add(j, i, weight);
}

std::string NamedGraph::choose_weight(const std::vector<std::string>& attributes) {
  if (ignores_weights(options_)) return {};
  std::string known;
  for (std::size_t a = 0; a < std::min<std::size_t>(attributes.size(), 12); ++a)
    known += excerpt(attributes[a]) + ", ";
  const auto matching = [&](const auto& test) {
    std::vector<std::string> found;
    std::ranges::copy_if(attributes, std::back_inserter(found), test);
    return found;
  };
  std::vector<std::string> found = matching([&](const std::string& name) {
    return options_.weight.empty() ? role_of(name) == ColumnRole::kWeight
                                   : lower_case(name) == lower_case(options_.weight);
  });
  if (found.empty() && !options_.weight.empty()) {
    document_.fail(fmt::format("--weight {} is not an attribute of the edges; use {}none",
                               excerpt(options_.weight), known.empty() ? "" : known + "or "));
  }
  if (found.empty())
    found = matching([](const std::string& name) {
      return role_of(name) == ColumnRole::kQuantity || role_of(name) == ColumnRole::kLayer;
    });
  if (found.size() > 1) {
    document_.fail(
        fmt::format("the attributes {} and {} could each be the weight; pick one with --weight, or "
                    "use --weight none",
                    excerpt(found[0]), excerpt(found[1])));
  }
  notes_.push_back(!found.empty() ? fmt::format("the weight is the attribute {}", excerpt(found[0]))
                   : known.empty()
                       ? "each edge counts as 1"
                       : fmt::format("each edge counts as 1; --weight can name one of {}",
                                     known.substr(0, known.size() - 2)));
  return found.empty() ? std::string() : found[0];
}

ParsedGraph NamedGraph::finish() && {
  LabelTable distinct;
  std::size_t labelled = 0;
  for (std::size_t n = 0; n < nodes_.size(); ++n) {
    const Node& node = nodes_[n];
    if (!node.declared) {
      document_.fail(node.first_seen, fmt::format("an edge refers to the node {}, which is not "
                                                  "declared; declare it, or remove the edge",
                                                  excerpt(ids_.name(n))));
    }
    if (node.label.empty()) continue;
    distinct.intern(node.label);
    ++labelled;
  }
  const bool use_labels = distinct.names() == nodes_.size();
  if (!use_labels && labelled > 0)
    notes_.emplace_back("nodes go by their ids, as some labels are missing or repeat");
  std::vector<std::string> names;
  for (std::size_t n = 0; n < nodes_.size(); ++n)
    names.emplace_back((use_labels ? distinct : ids_).name(n));

  if (mirrored_ > 0 && one_way_ > 0)
    notes_.push_back(
        fmt::format("{} edges are declared undirected, and were read both ways", mirrored_));
  ParsedGraph graph{checked_labels(document_, std::move(names)),
                    {},
                    mirrored_ > 0 && one_way_ == 0,
                    std::move(notes_),
                    true};
  graph.chunks.push_back(std::move(edges_));
  return graph;
}

}  // namespace crep_gpu::host
