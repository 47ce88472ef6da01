// Two-column files that are not networks: nodes with their groups, and pairs to score.
#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "crep_gpu/check.hpp"
#include "crep_gpu/error.hpp"
#include "crep_gpu/predict.hpp"
#include "host/graph/sides.hpp"
#include "host/io/graphs/read_graph.hpp"
#include "host/io/tables/cells.hpp"
#include "host/io/tables/csv.hpp"
#include "host/io/tables/ids.hpp"
#include "host/model/forms.hpp"
#include "host/model/model_view.hpp"
#include "host/runtime/entry.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu {
namespace {

constexpr std::size_t kPlausibleGroups = 4096;

/// Our result tables are told by their headers, and lose the apostrophes that guard their labels.
host::ParsedGraph read_table(const std::filesystem::path& path, const ReadOptions& options) {
  host::ParsedGraph table = host::read_rows(path, options);
  const auto has = [&](std::string_view name) {
    return std::ranges::count(table.column_names, name) > 0;
  };
  if (table.labels.all_integers() ||
      !(has("lambda0") || has("out_0") || has("confidence") || has("level_0")))
    return table;
  std::vector<std::string> names;
  for (std::size_t i = 0; i < table.labels.size(); ++i)
    names.emplace_back(host::unguarded(table.labels[i]));
  table.labels = host::checked_labels({host::display_name(path), {}}, std::move(names));
  return table;
}

std::vector<NodePair> all_rows(const host::ParsedGraph& table, const host::Document& file) {
  std::vector<NodePair> rows;
  for (const host::EdgeChunk& chunk : table.chunks) {
    for (std::size_t r = 0; r < chunk.sources.size(); ++r)
      rows.push_back({chunk.sources[r], chunk.targets[r]});
  }
  if (rows.empty()) file.fail("it holds no rows; give two labels on each line");
  return rows;
}

/// The labels that one column uses. Its entries become positions among them.
Labels own_labels(std::vector<NodePair>& rows, NodeId NodePair::*column, const Labels& all) {
  std::vector<NodeId> used(rows.size());
  std::ranges::transform(rows, used.begin(), column);
  std::ranges::sort(used);
  used.erase(std::unique(used.begin(), used.end()), used.end());
  for (NodePair& row : rows)
    row.*column = NodeId(std::ranges::lower_bound(used, row.*column) - used.begin());
  return all.select(used);
}

/// The rows whose groups are not missing, as positions among the labels.
std::pair<std::vector<NodePair>, Labels> read_group_rows(const std::filesystem::path& path,
                                                         ReadOptions columns) {
  const host::Document file{host::display_name(path), {}};
  if (columns.source.empty()) columns.source = "1";
  if (columns.target.empty()) columns.target = "2";
  host::ParsedGraph table = read_table(path, columns);
  // A node's side is read as the layer of its row.
  const bool has_sides = path != "-" && std::ranges::count(table.column_names, "side") > 0 &&
                         columns.target != "side" && table.column_names[1] != "side";
  std::vector<NodePair> rows = all_rows(table, file);
  if (has_sides) {
    columns.layer = "side";
    table = read_table(path, columns);
    if (std::ranges::all_of(table.layers,
                            [](const std::string& x) { return x == "source" || x == "target"; })) {
      std::size_t row = 0;
      for (const host::EdgeChunk& chunk : table.chunks) {
        for (const std::uint32_t layer : chunk.layers)
          rows[row++].source += table.layers[layer] == "target" ? NodeId(table.labels.size()) : 0;
      }
      table.labels = host::side_by_side(table.labels, table.labels);
    }
  }
  std::erase_if(rows,
                [&](const NodePair& row) { return host::is_missing(table.labels[row.target]); });
  if (rows.empty()) file.fail("every group in it is missing; name the column that holds them");
  // R writes the node 100000 as 1e+05.
  std::vector<std::string> names;
  for (std::size_t i = 0; i < table.labels.size(); ++i) names.push_back(table.labels[i]);
  const auto is_plain = [&](const NodePair& row) { return host::is_count(names[row.source]); };
  if (table.labels.all_integers() || table.labels.is_two_mode() ||
      std::ranges::none_of(rows, is_plain))
    return {std::move(rows), table.labels};
  for (const NodePair& row : rows) {
    if (std::string& name = names[row.source]; !name.ends_with(".0"))
      name = host::whole_id(file, name).value_or(name);
  }
  const Labels labels = Labels::sorted(names);
  for (NodePair& row : rows) row = {labels.at(names[row.source]), labels.at(names[row.target])};
  return {std::move(rows), labels};
}

Groups groups_of(std::vector<NodePair> rows, const Labels& labels) {
  Groups groups{own_labels(rows, &NodePair::source, labels),
                Labels(host::names_in(own_labels(rows, &NodePair::target, labels)))};
  std::ranges::sort(rows, {},
                    [](const NodePair& row) { return std::pair(row.source, row.target); });
  SparseMatrix& matrix = groups.sparse_memberships = {groups.names.size()};
  for (std::size_t n = 0; n < rows.size(); ++n) {
    const bool last = n + 1 == rows.size() || rows[n + 1].source != rows[n].source;
    if (last || rows[n + 1].target != rows[n].target) matrix.add(rows[n].target, 1.0);
    if (last) matrix.end_row();
  }
  return groups;
}

/// Without `unknown` to count them in, a pair with an unknown label is refused.
std::vector<LayerPairs> pairs_in(const std::filesystem::path& path, const Labels& labels,
                                 const ReadOptions& options, std::size_t* unknown) {
  const host::Document file{host::display_name(path), {}};
  const host::ParsedGraph table = read_table(path, options);
  std::array<std::vector<NodeId>, 2> positions;
  for (const NodeSide side : {NodeSide::kSource, NodeSide::kTarget}) {
    for (std::size_t i = 0; i < table.labels.size(); ++i) {
      auto found = labels.find(table.labels[i], side);
      // One of our tables may have been cut down to two columns.
      if (!found) found = labels.find(host::unguarded(table.labels[i]), side);
      positions[std::size_t(side)].push_back(found.value_or(host::kAbsent));
    }
  }
  const auto& [sources, targets] = positions;
  std::vector<LayerPairs> pairs(std::max<std::size_t>(table.layers.size(), 1));
  for (std::size_t l = 0; l < table.layers.size(); ++l) pairs[l].layer = table.layers[l];
  std::vector<std::uint32_t> layers;
  for (const host::EdgeChunk& chunk : table.chunks)
    layers.insert(layers.end(), chunk.layers.begin(), chunk.layers.end());
  if (unknown != nullptr) *unknown = 0;
  std::size_t row = 0;
  for (const auto [i, j] : all_rows(table, file)) {
    const std::size_t layer = layers.empty() ? 0 : layers[row++];
    if (sources[i] != host::kAbsent && targets[j] != host::kAbsent) {
      pairs[layer].pairs.push_back({sources[i], targets[j]});
    } else if (unknown != nullptr) {
      ++*unknown;
    } else {
      file.fail(fmt::format(
          "no node of the model is labelled {}; check its spelling, and that no filter removed it",
          host::excerpt(table.labels[sources[i] == host::kAbsent ? i : j])));
    }
  }
  return pairs;
}

std::vector<NodePair> end_to_end(std::span<const LayerPairs> layers) {
  std::vector<NodePair> all;
  for (const LayerPairs& layer : layers)
    all.insert(all.end(), layer.pairs.begin(), layer.pairs.end());
  return all;
}

}  // namespace

std::vector<NodeValue> read_node_values(const std::filesystem::path& path,
                                        const ReadOptions& options) {
  return host::entered(options.threads, [&] {
    const auto [rows, labels] = read_group_rows(path, options);
    std::vector<NodeValue> values;
    for (const auto [node, group] : rows) values.push_back({labels[node], labels[group]});
    return values;
  });
}

Groups make_groups(std::span<const NodeValue> rows) {
  std::set<std::string> distinct;
  for (const auto& [node, value] : rows) distinct.insert({node, value});
  const Labels labels = Labels::sorted(std::vector(distinct.begin(), distinct.end()));
  std::vector<NodePair> pairs;
  for (const auto& [node, value] : rows) {
    if (!host::is_missing(value)) pairs.push_back({labels.at(node), labels.at(value)});
  }
  return groups_of(std::move(pairs), labels);
}

Groups read_sparse_groups(const std::filesystem::path& path, const ReadOptions& options) {
  return host::entered(options.threads, [&] {
    auto [rows, labels] = read_group_rows(path, options);
    Groups groups = groups_of(std::move(rows), labels);
    if (groups.names.size() > std::max(kPlausibleGroups, 8 * groups.nodes.size())) {
      throw InputError(
          fmt::format("{}: it names {} groups of {} nodes; put the node first and its group second",
                      host::display_name(path), groups.names.size(), groups.nodes.size()));
    }
    return groups;
  });
}

std::vector<LayerPairs> read_layer_pairs(const std::filesystem::path& path, const Labels& labels,
                                         std::size_t* unknown, const ReadOptions& options) {
  return host::entered(options.threads, [&] { return pairs_in(path, labels, options, unknown); });
}

std::vector<NodePair> read_pairs(const std::filesystem::path& path, const Labels& labels,
                                 const ReadOptions& options) {
  return end_to_end(read_layer_pairs(path, labels, nullptr, options));
}

std::vector<NodePair> read_known_pairs(const std::filesystem::path& path, const Labels& labels,
                                       std::size_t& unknown, const ReadOptions& options) {
  return end_to_end(read_layer_pairs(path, labels, &unknown, options));
}

}  // namespace crep_gpu
