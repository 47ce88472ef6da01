// The steps of the search, beside its objective counted by brute force.
#include <algorithm>
#include <numeric>

#include "host/blocks/description.hpp"
#include "host/graph/csr_view.hpp"
#include "host/runtime/devices.hpp"
#include "reference/description_length.hpp"
#include "support/shapes.hpp"
#include "support/support.hpp"

namespace crep_gpu::test {
namespace {

using kernels::GroupId;

class Objective : public OnDevice {
 protected:
  void open(const Graph& graph) {
    adjacency = dense(graph);
    backend = host::open_device(device(), {});
    placed = host::place(graph, *backend);
    grouping = backend->make_grouping(host::csr_view(placed));
    level = grouping->level(false);
  }

  /// `members` has the node of `at` that each of the graph's nodes lies in.
  void expect_exact_offers(kernels::Level& at, const std::vector<GroupId>& members) {
    const std::vector<GroupId> groups = at.groups().host();
    const auto worth = [&](GroupId moved, GroupId to, double omega) {
      std::vector<GroupId> fine;
      fine.reserve(members.size());
      for (const GroupId node : members) fine.push_back(node == moved ? to : groups[node]);
      return omega > 0.0 ? reference::worth(adjacency, fine, omega)
                         : reference::omega(adjacency, fine);
    };
    const double omega = worth(kernels::kNoGroup, 0, 0.0);
    const double before = worth(kernels::kNoGroup, 0, omega);
    const std::vector<kernels::Offer> offers = at.offers({});
    std::size_t checked = 0;
    for (GroupId node = 0; node < offers.size(); ++node) {
      if (offers[node].partner == groups[node]) continue;
      EXPECT_NEAR(offers[node].gain, worth(node, offers[node].partner, omega) - before, 2e-4)
          << node;
      ++checked;
      for (std::size_t at_pair = 0; at_pair < adjacency.values().size(); ++at_pair) {
        const GroupId far = groups[members[at_pair % members.size()]];
        if (members[at_pair / members.size()] == node && far != groups[node] &&
            adjacency.values()[at_pair] > 0.0) {
          EXPECT_LE(worth(node, far, omega) - before, offers[node].gain + 2e-4);
        }
      }
    }
    EXPECT_GT(checked, offers.size() / 3);
  }

  void expect_true_sums(const kernels::Level& at) {
    const std::vector<GroupId> groups = at.groups().host();
    const std::vector<kernels::Sums> sums = at.sums();
    for (GroupId k = 0; k < sums.size(); ++k) {
      const reference::GroupCount count = reference::count_group(adjacency, groups, k);
      ASSERT_TRUE(sums[k].nodes == count.nodes && double(sums[k].degree) == count.degree &&
                  double(sums[k].ends) == 2.0 * count.pairs)
          << k;
    }
  }

  Matrix adjacency;
  std::unique_ptr<kernels::Backend> backend;
  Graph placed;
  std::unique_ptr<kernels::Grouping> grouping;
  std::unique_ptr<kernels::Level> level;
};

std::vector<GroupId> dealt(std::size_t nodes, GroupId count) {
  std::vector<GroupId> groups(nodes);
  for (GroupId i = 0; i < nodes; ++i) groups[i] = i % count;
  return groups;
}

TEST_P(Objective, AMovesGainIsTheDifferenceAtFineAndCoarseLevels) {
  EdgeList edges(planted_graph(72, 4, 4, 0));
  for (int j = 1; j < 72; ++j) edges.add(0, j);
  open(edges.graph());
  level->assign(dealt(72, 4), 4);
  expect_exact_offers(*level, dealt(72, 72));

  level->assign(dealt(72, 12), 12);
  const auto coarser = level->coarsen();
  expect_exact_offers(*coarser, dealt(72, 12));
  coarser->assign(dealt(coarser->nodes(), 4), 4);
  expect_exact_offers(*coarser, dealt(72, 12));
}

TEST_P(Objective, TheSumsFollowEveryKindOfStep) {
  open(awkward_graph(90, 300, 1));
  level->make_singletons();
  for (const auto choice : {kernels::Choice::kBest, kernels::Choice::kDrawn}) {
    level->sweep({7, choice});
    EXPECT_GT(level->moves(), 0U);
    expect_true_sums(*level);
  }
  level->refine();
  expect_true_sums(*level);
  const auto coarser = level->coarsen();
  coarser->sweep({8});
  EXPECT_GT(coarser->moves(), 0U);
  level->adopt(*coarser);
  expect_true_sums(*level);
}

TEST_P(Objective, RefiningSplitsAGroupIntoItsConnectedPieces) {
  open(ring_of_cliques(6, 4));
  std::vector<GroupId> groups, pieces;
  for (GroupId i = 0; i < 24; ++i) {
    groups.push_back(i / 8 == 1 ? 1 : i / 4 % 3 == 1 ? 0 : 2);
    pieces.push_back(std::array<GroupId, 6>{0, 1, 2, 2, 3, 0}[i / 4]);
  }
  level->assign(groups, 3);
  EXPECT_EQ(level->refine(), 4U);
  EXPECT_EQ(level->groups().host(), pieces);
}

TEST_P(Objective, TheLikelihoodIsThatOfAllPairs) {
  open(planted_graph(400, 4, 3, 0));
  const std::vector<GroupId> groups = dealt(400, 4);
  level->assign(groups, 4);
  const host::Description described = host::describe_whole(level->sums(), level->scopes());
  EXPECT_NEAR(described.omega, reference::omega(adjacency, groups), 1e-9);
  const double all = reference::count_group(adjacency, std::vector<GroupId>(400), 0).pairs;
  double for_density = -all * all / (400.0 * 399.0) * std::pow(1.0 - described.omega, 2);
  for (GroupId k = 0; k < 4; ++k) {
    const auto [n, d, m] = reference::count_group(adjacency, groups, k);
    for_density +=
        std::pow(m - described.omega * (1.0 - 1.0 / n) * d * d / (4.0 * all), 2) / (n * (n - 1.0));
  }
  // The formula takes each node's pair with itself to be of the mean size.
  EXPECT_NEAR(
      (described.log_likelihood - for_density) / reference::log_likelihood_gain(adjacency, groups),
      1.0, 0.005);
  const double naming =
      400.0 * std::log(4.0) + 1.5 * std::log(double(level->scopes()[0].degree) / 2);
  EXPECT_NEAR(described.savings, described.log_likelihood - naming, 1e-6);
}

CREP_ON_BOTH_DEVICES(Objective);

}  // namespace
}  // namespace crep_gpu::test
