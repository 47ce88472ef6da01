// Each back end's passes against the dense Algorithm 1.
#include <fmt/format.h>

#include "host/graph/csr_view.hpp"
#include "host/runtime/devices.hpp"
#include "inference/batches.hpp"
#include "reference/algorithm1.hpp"
#include "support/support.hpp"

namespace crep_gpu::test {
namespace {

using kernels::kIn;
using kernels::kOut;

struct PassCase {
  int communities = 1;
  bool assortative = false;
  reference::Rules rules{};
  bool float64 = false;
  /// Capped at what the back end allows.
  int lanes = 1;
};

void check_passes(const std::string& device, const Graph& graph, const Matrix& adjacency,
                  const PassCase& test) {
  const auto backend = host::open_device(device, {});
  const kernels::BatchSpec spec{
      .communities = test.communities,
      .lanes = std::min(test.lanes, backend->max_lanes({test.communities}, test.float64)),
      .assortative = test.assortative,
      .rule = test.rules.constrained ? kernels::RowRule::kSimplex : kernels::RowRule::kFree,
      .prior = test.rules.prior,
      .fit_eta = test.rules.fit_eta};
  SCOPED_TRACE(fmt::format("K {} lanes {} assortative {} constrained {} eta {} float64 {}",
                           spec.communities, spec.lanes, test.assortative, test.rules.constrained,
                           spec.fit_eta, test.float64));
  const double tolerance = test.float64 ? 1e-11 : 2e-5;
  const auto network = backend->upload(host::csr_view(graph), test.float64, false);
  const auto batch = network->make_batch(spec);
  std::vector<Model> expected = start_lanes(*batch, spec, graph);
  // The first lane, and the last, which would show any mixing of lanes.
  std::vector<int> lanes{0};
  if (spec.lanes > 1) lanes.push_back(spec.lanes - 1);

  for (const kernels::Side side : {kOut, kIn}) {
    batch->pass({.side = side, .measure = true});
    const kernels::Measurement before = batch->measurement();
    batch->pass({.update = false, .measure = true});
    const kernels::Measurement after = batch->measurement();
    for (const int lane : lanes) {
      const double likelihood = reference::log_pseudo_likelihood(adjacency, expected[lane]);
      EXPECT_NEAR(before.likelihood[lane], likelihood, tolerance * std::abs(likelihood));
      expected[lane] = reference::step(adjacency, expected[lane],
                                       side == kOut ? Direction::kOut : Direction::kIn, test.rules);
      Model actual = read_lane(*batch, lane, expected[lane]);
      actual.eta = after.eta[lane];
      expect_close(actual, expected[lane], tolerance);
    }
  }
}

class Pass : public OnDevice {
 protected:
  static void check_model(const reference::Rules& rules) {
    for (const int communities : {1, 3, 8, 17, 33}) {
      const Graph graph = awkward_graph(sized(24, 12), sized(70, 20), communities);
      const Matrix adjacency = dense(graph);
      for_each_target(device(), [&] {
        for (const bool float64 : {false, true}) {
          for (const bool assortative : {false, true}) {
            for (const int lanes : {1, 16})
              check_passes(device(), graph, adjacency,
                           {communities, assortative, rules, float64, lanes});
          }
        }
      });
    }
  }
};

TEST_P(Pass, FollowsAlgorithm1ForCrepNc) { check_model({.constrained = false, .fit_eta = true}); }
TEST_P(Pass, FollowsAlgorithm1ForCrep) { check_model({.constrained = true, .fit_eta = true}); }
TEST_P(Pass, FollowsAlgorithm1ForCrep0) { check_model({.constrained = true, .fit_eta = false}); }
TEST_P(Pass, FollowsAlgorithm1ForMt) { check_model({.constrained = false, .fit_eta = false}); }

TEST_P(Pass, FollowsAlgorithm1AtEveryBatchWidthWithAPrior) {
  const Graph graph = awkward_graph(sized(90, 14), sized(200, 30), 1);
  const Matrix adjacency = dense(graph);
  for_each_target(device(), [&] {
    for (const int lanes : {2, 4, 8}) {
      for (const int communities : {2, 5, 12}) {
        check_passes(device(), graph, adjacency,
                     {communities, false, {.constrained = lanes == 4, .prior = 0.3}, false, lanes});
      }
    }
  });
}

TEST_P(Pass, SumsHubsThatSpanManyPieces) {
  const Graph graph = awkward_graph(sized(2200, 1300), sized(3000, 300), 2);
  const Matrix adjacency = dense(graph);
  check_passes(device(), graph, adjacency, {2, false, {}, true, 1});
  check_passes(device(), graph, adjacency, {2, true, {}, false, 4});
}

TEST_P(Pass, FollowsAlgorithm1WithCountsUpToAndPastAByte) {
  const Graph shape = awkward_graph(sized(2200, 14), sized(9000, 30), 2);
  std::vector<NodeId> sources;
  std::vector<double> counts;
  host::for_edges(shape, [&](NodeId source, NodeId /*target*/, double /*weight*/) {
    sources.push_back(source);
    counts.push_back(double(1 + counts.size() * 37 % 255));
  });
  for (const double largest : {255.0, 256.0}) {
    counts.back() = largest;
    const Graph graph = Graph::from_edges(shape.nodes(), sources, shape.targets(), counts);
    ASSERT_EQ(host::csr_view(graph).byte_weights, largest == 255.0);
    const Matrix adjacency = dense(graph);
    check_passes(device(), graph, adjacency, {2, true, {}, largest == 255.0, 1});
  }
}

TEST_P(Pass, HandlesRowsTooLongForTheRegisters) {
  const Graph graph = awkward_graph(6, 4, 3);
  const Matrix adjacency = dense(graph);
  check_passes(device(), graph, adjacency, {131, false, {.constrained = true}, true, 16});
  check_passes(device(), graph, adjacency, {kMaxCommunities, true, {}, false, 16});
}

TEST_P(Pass, ANarrowedBatchGoesOnAsItsLanesWouldHave) {
  const Graph graph = awkward_graph(sized(90, 14), sized(200, 30), 4);
  const auto backend = host::open_device(device(), {});
  const kernels::LaneValues momentum{0.5, 0.5, 0.5, 0.5};
  for (const kernels::BatchSpec& spec : std::vector<kernels::BatchSpec>{
           {3, 4, false, kernels::RowRule::kFree, 0.2},
           {3, 4, true, kernels::RowRule::kGamma, 0.2},
           {.communities = 3, .lanes = 4, .law = kernels::LawId::kJoint, .tied = true}}) {
    if (backend->max_lanes(spec, false) < spec.lanes) GTEST_SKIP() << "narrow vectors";
    const auto network = backend->upload(host::csr_view(graph), false, spec.paired());
    const auto wide = network->make_batch(spec);
    const auto narrow = network->make_batch(spec);
    const Model like = start_lanes(*wide, spec, graph)[0];
    start_lanes(*narrow, spec, graph);
    // The choices, and where their first lanes are in the batch that stays wide.
    for (const auto& [choice, lane] :
         {std::pair(kernels::LaneChoice{2, {3, 1}}, 3), {kernels::LaneChoice{1, {1}}, 1}}) {
      for (kernels::Batch* const batch : {wide.get(), narrow.get()}) {
        batch->pass({.side = kOut, .momentum = momentum});
        if (batch == narrow.get()) batch->narrow(choice);
        batch->pass({.side = spec.array(kIn), .momentum = momentum});
        batch->pass({.side = kOut, .measure = true, .momentum = momentum});
      }
      const double likelihood = wide->measurement().likelihood[lane];
      EXPECT_NEAR(narrow->measurement().likelihood[0], likelihood, 2e-5 * std::abs(likelihood));
      EXPECT_NEAR(narrow->measurement().eta[0], wide->measurement().eta[lane], 2e-5);
      expect_close(read_lane(*narrow, 0, like), read_lane(*wide, lane, like), 2e-5);
    }
  }
}

CREP_ON_BOTH_DEVICES(Pass);

}  // namespace
}  // namespace crep_gpu::test
