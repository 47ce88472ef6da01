// Each back end's paired passes against the dense laws.
#include <fmt/format.h>

#include "host/graph/csr_view.hpp"
#include "host/model/law.hpp"
#include "host/runtime/devices.hpp"
#include "inference/batches.hpp"
#include "reference/pair_laws.hpp"

namespace crep_gpu::test {
namespace {

struct PairedCase {
  Likelihood likelihood = Likelihood::kJoint;
  bool tied = false;
  int communities = 3;
  /// Capped at what the back end allows.
  int lanes = 1;
  bool assortative = false;
  bool float64 = false;
  reference::Rules rules{};
  /// What w is multiplied by.
  double scale = 0.05;
  std::optional<double> eta{};
};

class PairedPass : public OnDevice {
 protected:
  static constexpr std::array kLaws{Likelihood::kJoint, Likelihood::kPresence};

  static void check(const Graph& data, const PairedCase& test) {
    const Graph graph = test.likelihood == Likelihood::kPresence ? data.binary() : data;
    const Matrix adjacency = dense(graph);
    const auto backend = host::open_device(device(), {});
    kernels::BatchSpec spec{
        .communities = test.communities,
        .assortative = test.assortative,
        .rule = test.rules.constrained ? kernels::RowRule::kSimplex : kernels::RowRule::kFree,
        .prior = test.rules.prior,
        .fit_eta = test.rules.fit_eta,
        .law = host::law_id(test.likelihood),
        .tied = test.tied};
    spec.lanes = std::min(test.lanes, backend->max_lanes(spec, test.float64));
    SCOPED_TRACE(fmt::format(
        "{} tied {} K {} lanes {} assortative {} float64 {} constrained {} scale {} eta {}",
        to_string(test.likelihood), test.tied, spec.communities, spec.lanes, test.assortative,
        test.float64, test.rules.constrained, test.scale, test.eta.value_or(-1)));
    const double tolerance = test.float64 ? 1e-9 : 5e-5;
    const auto network = backend->upload(host::csr_view(graph), test.float64, true);
    const auto batch = network->make_batch(spec);
    const std::vector<Model> starts = start_lanes(*batch, spec, graph, [&](Model& model) {
      for (double& value : model.affinity.values()) value *= test.scale / test.communities;
      model.eta = test.eta.value_or(model.eta);
      model.likelihood = test.likelihood;
      model.tied = test.tied;
    });
    batch->pass({.measure = true});
    const kernels::Measurement before = batch->measurement();
    batch->pass({.update = false, .measure = true});
    const kernels::Measurement after = batch->measurement();
    // The first lane, and the last, which would show any mixing of lanes.
    for (int lane = 0; lane < spec.lanes; lane += std::max(1, spec.lanes - 1)) {
      const double likelihood = reference::log_likelihood(adjacency, starts[lane]);
      EXPECT_NEAR(before.likelihood[lane], likelihood, tolerance * std::abs(likelihood));
      EXPECT_NEAR(host::likelihood_on(*host::open_device("cpu", {}), starts[lane], graph),
                  likelihood, 1e-9 * std::abs(likelihood));
      Model actual = read_lane(*batch, lane, starts[lane]);
      actual.eta = after.eta[lane];
      Model expected = reference::paired_step(adjacency, starts[lane], test.rules);
      // A step sets C w. Near eta = 1, C magnifies the rounding of eta, so w alone is
      // ill-conditioned.
      for (Model* const model : {&actual, &expected}) {
        for (double& value : model->affinity.values()) value *= reference::cost(*model);
      }
      expect_close(actual, expected, tolerance);
    }
  }

  static void check_sizes(Likelihood likelihood, bool tied) {
    for (const int communities : {1, 3, 8, 17, 33}) {
      const Graph graph = awkward_graph(sized(24, 10), sized(70, 14), communities);
      for_each_target(device(), [&] {
        for (const bool float64 : {false, true}) {
          for (const int lanes : {1, 2, 8})
            check(graph, {likelihood, tied, communities, lanes, (lanes == 2) != float64, float64});
        }
      });
    }
  }
};

TEST_P(PairedPass, FollowsTheJointLaw) { check_sizes(Likelihood::kJoint, false); }
TEST_P(PairedPass, FollowsThePresenceLaw) { check_sizes(Likelihood::kPresence, false); }
TEST_P(PairedPass, TiesThePseudoLikelihood) { check_sizes(Likelihood::kPseudo, true); }

TEST_P(PairedPass, FollowsEachRuleForRows) {
  const Graph graph = awkward_graph(sized(90, 12), sized(300, 20), 1);
  for (const Likelihood law : kLaws) {
    for (const bool tied : {false, true}) {
      for (const reference::Rules& rules : std::vector<reference::Rules>{
               {}, {.prior = 0.3}, {.constrained = true, .prior = 0.3}, {.fit_eta = false}})
        check(graph,
              {.likelihood = law, .tied = tied, .communities = 5, .lanes = 2, .rules = rules});
    }
  }
}

TEST_P(PairedPass, HoldsAtTinyAndHugeRatesAndAtBothEndsOfEta) {
  const Graph graph = awkward_graph(sized(24, 10), sized(70, 14), 5);
  for (const Likelihood law : kLaws) {
    for (const double scale : {1e-8, 1.0, 100.0}) {
      for (const double eta : {1e-9, 0.5, 0.999}) {
        for (const bool float64 : {false, true})
          check(graph, {.likelihood = law, .float64 = float64, .scale = scale, .eta = eta});
      }
    }
  }
}

TEST_P(PairedPass, SumsHubsThatSpanManyPieces) {
  const Graph graph = awkward_graph(sized(2200, 1100), sized(3000, 300), 2);
  check(graph, {.communities = 2, .float64 = true, .scale = 1e-3});
  check(graph, {Likelihood::kPresence, true, 2, sized(4, 1), true});
}

TEST_P(PairedPass, HandlesRowsTooLongForTheRegisters) {
  const Graph graph = awkward_graph(6, 4, 3);
  check(graph, {Likelihood::kPresence, true, 131, 8, false, true});
  check(graph, {Likelihood::kJoint, false, sized(kMaxCommunities, 512), 8, true});
}

CREP_ON_BOTH_DEVICES(PairedPass);

}  // namespace
}  // namespace crep_gpu::test
