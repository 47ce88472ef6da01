// What fits by `joint` and `presence`, and tied fits, promise.
#include <algorithm>
#include <cmath>

#include "reference/pair_laws.hpp"
#include "support/support.hpp"

namespace crep_gpu::test {
namespace {

constexpr std::array kProper{Likelihood::kJoint, Likelihood::kPresence};

Graph as_seen(const Graph& graph, Likelihood law) {
  return law == Likelihood::kPresence ? graph.binary() : graph;
}

class ProperFit : public OnDevice {};

TEST_P(ProperFit, ReportsTheLikelihoodOfItsModelInTheGraphsOwnUnit) {
  const Graph shape = awkward_graph(14, 25, 1);
  std::vector<NodeId> sources;
  std::vector<double> weights;
  for (NodeId i = 0; i < shape.nodes(); ++i) sources.resize(shape.offsets()[i + 1], i);
  for (const double weight : shape.weights()) weights.push_back(std::ceil(9 * weight));
  const Graph graph = Graph::from_edges(shape.nodes(), sources, shape.targets(), weights);
  for (const Likelihood law : kProper) {
    for (const bool average : {false, true}) {
      const Model model = fit(graph, {.communities = 2,
                                      .restarts = 3,
                                      .max_iterations = 6,
                                      .average = average,
                                      .precision = Precision::kFloat64,
                                      .device = device(),
                                      .likelihood = law,
                                      .tied = !average})
                              .model;
      EXPECT_EQ(model.likelihood, law);
      EXPECT_EQ(model.binary, law == Likelihood::kPresence);
      EXPECT_NEAR(model.log_pseudo_likelihood,
                  reference::log_likelihood(dense(as_seen(graph, law)), model), 1e-8);
    }
  }
}

TEST_P(ProperFit, HoldsWhatIsFixedAndStillClimbs) {
  const Graph graph = awkward_graph(14, 25, 2);
  const Model start = random_model(graph.labels(), 2, false, 1);
  for (const Fixed fixed :
       {Fixed{true, false, false}, Fixed{false, true, true}, Fixed{false, false, true}}) {
    const FitResult result = fit(graph, {.max_iterations = 16,
                                         .tolerance = 0.0,
                                         .start = start,
                                         .fixed = fixed,
                                         .momentum = false,
                                         .precision = Precision::kFloat64,
                                         .device = device(),
                                         .likelihood = Likelihood::kPresence});
    EXPECT_EQ(result.model.out_membership == start.out_membership, fixed.out_membership);
    EXPECT_EQ(result.model.in_membership == start.in_membership, fixed.in_membership);
    EXPECT_EQ(result.model.affinity == start.affinity, fixed.affinity);
    EXPECT_TRUE(std::ranges::is_sorted(result.restarts[0].trace));
  }
}

CREP_ON_BOTH_DEVICES(ProperFit);

TEST(ProperFits, NeverFallInPlainSteps) {
  const Graph graph = generate_benchmark({.nodes = 300}).graph;
  for (const Likelihood law : {Likelihood::kPseudo, Likelihood::kJoint, Likelihood::kPresence}) {
    for (const bool tied : {false, true}) {
      const FitResult result = fit(graph, {.communities = 3,
                                           .restarts = 2,
                                           .max_iterations = 60,
                                           .momentum = false,
                                           .precision = Precision::kFloat64,
                                           .likelihood = law,
                                           .tied = tied});
      for (const RestartSummary& restart : result.restarts)
        EXPECT_TRUE(std::ranges::is_sorted(restart.trace)) << to_string(law) << tied;
    }
  }
}

TEST(ProperFits, FindThePlantedEtaAndGroups) {
  for (const Likelihood law : kProper) {
    for (const double eta : {0.0, 0.35, 0.55, 0.85}) {
      const auto [graph, truth] = generate_benchmark({.eta = eta, .likelihood = law});
      const Model model =
          fit(graph,
              {.communities = 3, .restarts = 1, .tolerance = 1e-5, .likelihood = law, .tied = true})
              .model;
      EXPECT_NEAR(model.eta, eta, 0.025) << to_string(law);
      EXPECT_GT(compare(model, truth).f1, 0.97) << to_string(law) << eta;
    }
  }
}

TEST(ProperFits, TheErrorOfEtaIsItsSpreadOverPlantedGraphs) {
  constexpr int kGraphs = 60;
  for (const Likelihood law : kProper) {
    double squares = 0.0;
    for (std::uint64_t seed = 0; seed < kGraphs; ++seed) {
      const Graph graph =
          generate_benchmark({.nodes = 600, .degree = 10, .seed = seed, .likelihood = law}).graph;
      const Model model =
          fit(graph, {.communities = 3, .restarts = 1, .tolerance = 1e-4, .likelihood = law}).model;
      squares += std::pow((model.eta - 0.5) / model.eta_error, 2);
    }
    // The 99.9% range of a chi-square of 60 degrees.
    EXPECT_GT(squares, 30.3) << to_string(law);
    EXPECT_LT(squares, 102.7) << to_string(law);
  }
  const Graph graph = awkward_graph(14, 25, 1);
  EXPECT_TRUE(std::isnan(fit(graph, {.communities = 2}).model.eta_error));
  EXPECT_TRUE(
      std::isnan(fit(graph, {.communities = 2, .eta = 0.3, .likelihood = Likelihood::kJoint})
                     .model.eta_error));
}

TEST(ProperFits, TiedRowsAreMultiplesOfOneAnother) {
  const Graph graph = awkward_graph(40, 150, 3);
  const Model free = fit(graph, {.communities = 3}).model;
  for (const FitOptions& options :
       std::vector<FitOptions>{{.communities = 3, .tied = true},
                               {.communities = 3,
                               .model = ModelKind::kCrep,
                               .prior = 0.1,
                               .likelihood = Likelihood::kJoint,
                               .tied = true},
                               {.max_iterations = 0, .start = free, .tied = true}}) {
    const Model model = fit(graph, options).model;
    EXPECT_EQ(membership_shares(model, Direction::kOut), membership_shares(model, Direction::kIn));
    for (std::size_t i = 0; i < model.nodes(); ++i) {
      const double one = model.out_membership(i, 0) * model.in_membership(i, 2);
      EXPECT_NEAR(model.out_membership(i, 2) * model.in_membership(i, 0), one, 1e-5 * one);
    }
  }
}

TEST(ProperFits, GiveTheSameBitsOnAnyThreadCountAndFromACheckpoint) {
  const Graph graph = awkward_graph(3000, 30000, 1);
  for (const Likelihood law : kProper) {
    const TempDir dir;
    FitOptions options{.communities = 4,
                       .restarts = 3,
                       .max_iterations = 6,
                       .threads = 1,
                       .checkpoint = dir.path(),
                       .likelihood = law,
                       .tied = true};
    const Model first = fit(graph, options).model;
    options.threads = 3;
    const FitResult resumed = fit(graph, options);
    EXPECT_EQ(resumed.jobs_resumed, 1U);
    expect_same_bits(resumed.model, first);
    options.tied = false;
    EXPECT_TRUE(contains(error_of([&] { fit(graph, options); }), "its tied is true, not unset"));
    options.tied = true;
    options.checkpoint.clear();
    expect_same_bits(fit(graph, options).model, first);
  }
}

TEST(ProperFits, StayFiniteOnDegenerateGraphs) {
  for (const char* text :
       {"a b\n", "a b\nb a\nb c\nc b\n", "a b 1e9\nb a 1\nc d 1e-6\n", "a b\nc d\ne f\n"}) {
    for (const Likelihood law : kProper) {
      for (const bool tied : {false, true}) {
        const Model model =
            fit(read_text(text), {.communities = 5, .likelihood = law, .tied = tied}).model;
        EXPECT_NO_THROW(validate(model)) << text;
        EXPECT_TRUE(std::isfinite(model.log_pseudo_likelihood) && model.eta <= 1.0) << text;
      }
    }
  }
}

TEST(ProperFits, RefuseWhatHasNoMeaningByName) {
  const Graph graph = awkward_graph(14, 25, 1);
  const auto refusal = [](const FitOptions& options) {
    return error_of<OptionError>([&] { validate(options); });
  };
  EXPECT_TRUE(contains(
      refusal({.communities = 2, .model = ModelKind::kBpmf, .likelihood = Likelihood::kJoint}),
      "leave out --likelihood joint"));
  EXPECT_TRUE(contains(refusal({.communities = 2, .model = ModelKind::kBpmf, .tied = true}),
                       "leave out --tied"));
  EXPECT_TRUE(contains(
      refusal({.start = random_model(graph.labels(), 2, false, 1), .fixed = {true}, .tied = true}),
      "cannot hold one alone"));
  EXPECT_TRUE(
      contains(fit(graph, {.communities = 2, .likelihood = Likelihood::kPresence}).notes.at(0),
               "ignores the graph's weights"));
}

TEST(ProperFits, AreStoredWithTheirLaw) {
  const TempDir dir;
  for (const Likelihood law : kProper) {
    const Model model =
        fit(awkward_graph(40, 150, 3), {.communities = 2, .likelihood = law, .tied = true}).model;
    write_model(model, dir.path("m.npz"));
    const Model stored = read_model(dir.path("m.npz"));
    EXPECT_TRUE(stored.likelihood == law && stored.tied && stored.eta_error == model.eta_error);
    const FitOptions warm = resolve({.start = stored});
    EXPECT_TRUE(warm.likelihood == law && warm.tied);
  }
}

}  // namespace
}  // namespace crep_gpu::test
