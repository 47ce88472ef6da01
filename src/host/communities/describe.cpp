#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/order.hpp"
#include "base/parallel.hpp"
#include "host/blocks/signs.hpp"
#include "host/communities/describe.hpp"
#include "host/communities/model_reply_fit.hpp"
#include "host/graph/csr_view.hpp"
#include "host/graph/layers.hpp"
#include "host/model/model_view.hpp"
#include "host/model/shares.hpp"
#include "host/runtime/devices.hpp"
#include "host/runtime/entry.hpp"

namespace crep_gpu {
namespace {

std::vector<kernels::MainPart> main_parts(const Model& model) {
  const host::ExpectedEdges expected(model);
  std::vector<kernels::MainPart> parts(model.nodes());
  parallel_ranges(parts.size(), 4096, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      double own = 0.0, all = 0.0;
      for (const auto [k, edges] : expected.of(i)) {
        all += edges;
        if (edges > own) own = edges, parts[i].group = k;
      }
      if (all > 0.0) parts[i] = {parts[i].group, float(own), float(1.0 - own / all)};
    }
  });
  return parts;
}

/// Counts the members of each side. No tie between the sides is ever returned.
void add_sides(std::vector<Community>& communities, const Model& model) {
  if (!model.labels.is_two_mode()) return;
  for (Community& community : communities)
    community.sides.resize(2), community.eta = community.eta_error = NAN;
  const std::vector<kernels::MainPart> parts = main_parts(model);
  std::vector<NodeId> order(parts.size());
  std::iota(order.begin(), order.end(), 0);
  sort_falling(order, [&](NodeId i) { return parts[i].edges; });
  for (const NodeId i : order) {
    if (parts[i].group >= communities.size()) continue;
    CommunitySide& side = communities[parts[i].group].sides[std::size_t(model.labels.sides()[i])];
    if (side.size++ < kernels::MainMembers::kLeaders) side.leaders.push_back(i);
  }
}

/// For each attribute, the value whose excess in a community is hardest to put down to chance.
void add_marks(std::vector<Community>& communities, const Model& model) {
  constexpr double kLeastSurprise = 3.5;
  std::vector<std::vector<std::pair<double, Mark>>> found(communities.size());
  for (const ModelAttribute& attribute : model.attributes) {
    const auto [totals, sizes] = host::margins_of(attribute.counts);
    const double all = std::accumulate(totals.begin(), totals.end(), 0.0);
    std::vector<std::pair<double, Mark>> best(communities.size());
    host::for_entries(
        host::table_of(attribute.counts),
        [&, &totals = totals, &sizes = sizes](std::uint32_t v, std::uint32_t k, double count) {
          const double share = count / sizes[k], overall = totals[v] / all;
          const double surprise =
              count * std::log(share / overall) +
              (share < 1.0 ? (sizes[k] - count) * std::log((1.0 - share) / (1.0 - overall)) : 0.0);
          if (k < best.size() && share > overall && count > 1.0 && surprise > best[k].first)
            best[k] = {surprise, {attribute.name, attribute.values[v], share, overall}};
        });
    for (std::size_t k = 0; k < best.size(); ++k) {
      if (best[k].first > kLeastSurprise + std::log1p(double(totals.size()) / 2))
        found[k].push_back(std::move(best[k]));
    }
  }
  for (std::size_t k = 0; k < found.size(); ++k) {
    sort_falling(found[k], &std::pair<double, Mark>::first);
    for (auto& [surprise, mark] : found[k]) communities[k].marks.push_back(std::move(mark));
  }
}

}  // namespace

std::vector<Community> host::describe_members(kernels::Grouping& grouping,
                                              const kernels::ByNode<kernels::MainPart>& parts,
                                              const kernels::ByNode<kernels::GroupId>& groups,
                                              kernels::GroupId count) {
  const std::vector<kernels::EdgeTally> tally = grouping.tally(groups, count);
  std::vector<Community> communities;
  for (kernels::MainMembers& members : grouping.members(parts, count)) {
    const kernels::EdgeTally& edges = tally[communities.size()];
    communities.push_back({members.size, edges.inside / std::max(edges.ends, 1.0),
                           edges.returned / std::max(edges.ends, 1.0),
                           members.elsewhere / std::max(double(members.size), 1.0),
                           std::move(members.leaders)});
  }
  return communities;
}

void host::add_names(std::vector<Community>& communities, const Model& model) {
  for (std::size_t k = 0; k < communities.size(); ++k) communities[k].name = name_of(model, k);
  add_marks(communities, model);
  add_sides(communities, model);
}

std::vector<Community> host::describe(kernels::Grouping& grouping, const Model& model,
                                      const Graph& graph, const ReplyFit* replies) {
  const kernels::ByNode parts(main_parts(model));
  std::vector<kernels::GroupId> groups = positions_in_model(graph, model);
  for (kernels::GroupId& node : groups) node = parts.host()[node].group;
  const kernels::ByNode by_graph(std::move(groups));
  std::vector<Community> communities =
      describe_members(grouping, parts, by_graph, kernels::GroupId(model.distinct_communities()));
  add_names(communities, model);
  if (model.labels.is_two_mode()) return communities;
  if (replies != nullptr) {
    replies->describe(by_graph, communities);
  } else if (grouping.counts(false).pairs * 2.0 != double(graph.edges())) {
    const Model on_graph = restricted_to(graph, model);
    const ModelReplyFit own(grouping, on_graph, graph);
    own.describe(by_graph, communities);
    // A law of counts has its eta in another unit than a chance.
    const double unit = own.eta() > 0.0 ? model.eta / own.eta() : 1.0;
    for (Community& community : communities) community.eta *= unit, community.eta_error *= unit;
  }
  return communities;
}

std::vector<Rivalry> find_rivalries(const Model& model, const Graph& graph) {
  if (!are_signed(graph.layers())) return {};
  const std::vector<int> hard = hard_communities(model);
  return host::entered(0, [&] {
    host::Clustering groups{host::positions_in_model(graph, model),
                            kernels::GroupId(model.distinct_communities())};
    for (kernels::GroupId& node : groups.groups) node = kernels::GroupId(hard[node]);
    return host::SignedPairs(graph).rivalries(groups);
  });
}

std::vector<Community> describe_communities(const Model& model, const Graph& graph, int threads) {
  validate(model);
  return host::entered(threads, [&] {
    const auto backend =
        host::open_device("auto", {.resident = host::GraphData::head_of(graph).resident.get()});
    const Graph placed = host::place(host::as_for(model, graph), *backend);
    return host::describe(*backend->make_grouping(host::csr_view(placed)), model, placed);
  });
}

}  // namespace crep_gpu
