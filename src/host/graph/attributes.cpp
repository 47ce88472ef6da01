// Matches a table of nodes with a graph.
#include "crep_gpu/attributes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <unordered_set>

#include "crep_gpu/error.hpp"
#include "host/graph/layers.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu {

std::vector<NodeAttribute> attributes_of(const NodeTable& table, const Labels& labels) {
  std::unordered_set<std::string_view> met, met_targets;
  std::vector<std::string> repeated, strangers;
  std::vector<std::optional<NodeId>> positions;
  for (const std::string& node : table.nodes) {
    if (node.empty())
      throw InputError(fmt::format("row {} of the table of nodes has no label; fill it in",
                                   positions.size() + 1));
    const auto side = positions.size() < table.sides.size()
                          ? std::optional(table.sides[positions.size()])
                          : std::nullopt;
    if (!(side == NodeSide::kTarget ? met_targets : met).insert(node).second)
      repeated.push_back(node);
    if (!positions.emplace_back(labels.find(node, side))) strangers.push_back(node);
  }
  const std::size_t matched = table.nodes.size() - strangers.size();
  if (4 * matched < std::min(table.nodes.size(), labels.size()) || matched == 0) {
    std::vector<std::string> unknown;
    for (std::size_t i = 0; i < labels.size(); ++i) {
      if (!met.contains(labels[i])) unknown.push_back(labels[i]);
    }
    throw InputError(fmt::format(
        "only {} of the {} labels in the table of nodes are the graph's: the table has {}, and the "
        "graph {}; label the nodes alike in both",
        matched, table.nodes.size(), host::some_names(strangers), host::some_names(unknown)));
  }
  if (!repeated.empty())
    throw InputError(fmt::format("the table of nodes repeats {}; keep one row for each node",
                                 host::some_names(repeated)));
  std::vector<NodeAttribute> result;
  for (const NodeAttribute& given : table.attributes) {
    if (given.values.size() != table.nodes.size())
      throw InputError(fmt::format("the attribute {} has {} values for {} nodes; give each one",
                                   host::excerpt(given.name), given.values.size(),
                                   table.nodes.size()));
    result.push_back({given.name, given.type, std::vector<std::string>(labels.size())});
    for (std::size_t row = 0; row < positions.size(); ++row) {
      if (const auto i = positions[row]) result.back().values[*i] = given.values[row];
    }
  }
  return result;
}

}  // namespace crep_gpu
