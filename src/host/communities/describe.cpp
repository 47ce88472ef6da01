#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/order.hpp"
#include "host/communities/describe.hpp"
#include "host/graph/csr_view.hpp"
#include "host/model/model_view.hpp"
#include "host/model/shares.hpp"
#include "host/runtime/devices.hpp"
#include "host/runtime/entry.hpp"

namespace crep_gpu {
namespace {

constexpr std::size_t kLeaders = 5;

/// Sets the hard community of each node that has one.
void add_members(std::vector<Community>& communities, const Model& model,
                 std::vector<kernels::GroupId>& hard) {
  const host::ExpectedEdges expected(model);
  std::vector<double> own(model.nodes());
  for (NodeId i = 0; i < model.nodes(); ++i) {
    double all = 0.0;
    for (const auto [k, edges] : expected.of(i)) {
      all += edges;
      if (edges <= own[i]) continue;
      own[i] = edges;
      hard[i] = k;
    }
    if (all == 0.0) continue;
    Community& community = communities[hard[i]];
    ++community.size;
    community.overlap += 1.0 - own[i] / all;
    auto& leaders = community.leaders;
    if (leaders.size() == kLeaders && own[leaders.back()] >= own[i]) continue;
    leaders.insert(std::ranges::find_if(leaders, [&](NodeId j) { return own[j] < own[i]; }), i);
    leaders.resize(std::min(leaders.size(), kLeaders));
  }
  for (Community& community : communities)
    community.overlap /= double(std::max<std::size_t>(community.size, 1));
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

std::vector<Community> host::describe(kernels::Grouping& grouping, const Model& model,
                                      const Graph& graph, const ReplyFit* replies) {
  const auto count = kernels::GroupId(model.distinct_communities());
  std::vector<Community> communities(count);
  // One more group has the nodes without a community.
  std::vector<kernels::GroupId> hard(model.nodes(), count);
  add_members(communities, model, hard);
  add_marks(communities, model);
  std::vector<kernels::GroupId> by_graph = positions_in_model(graph, model);
  for (kernels::GroupId& node : by_graph) node = hard[node];
  const std::vector<kernels::EdgeTally> tally = grouping.tally(by_graph, count);
  for (std::size_t k = 0; k < count; ++k) {
    communities[k].name = host::name_of(model, k);
    communities[k].internal_share = tally[k].inside / std::max(tally[k].ends, 1.0);
    communities[k].reciprocity = tally[k].returned / std::max(tally[k].ends, 1.0);
  }
  if (replies != nullptr) {
    replies->describe(by_graph, communities);
  } else if (grouping.counts(false).pairs * 2.0 != double(graph.edges())) {
    const ReplyFit own(grouping, restricted_to(graph, model), graph);
    own.describe(by_graph, communities);
    // A law of counts has its eta in another unit than a chance.
    const double unit = own.eta() > 0.0 ? model.eta / own.eta() : 1.0;
    for (Community& community : communities) community.eta *= unit, community.eta_error *= unit;
  }
  return communities;
}

std::vector<Community> describe_communities(const Model& model, const Graph& graph, int threads) {
  validate(model);
  return host::entered(threads, [&] {
    const auto backend =
        host::open_device("auto", {.resident = host::GraphData::head_of(graph).resident.get()});
    const Graph placed = host::place(graph, *backend);
    return host::describe(*backend->make_grouping(host::csr_view(placed)), model, placed);
  });
}

}  // namespace crep_gpu
