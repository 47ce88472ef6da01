// What `fit` promises, on both devices.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/graph/graph_data.hpp"
#include "reference/algorithm1.hpp"
#include "support/support.hpp"

namespace crep_gpu::test {
namespace {

class Fit : public OnDevice {
 protected:
  static FitResult run(const Graph& graph, FitOptions options) {
    options.device = device();
    return fit(graph, options);
  }

  const Graph small_ = awkward_graph(16, 30, 1);
};

TEST_P(Fit, ReportsTheLikelihoodOfTheModelThatItReturns) {
  const FitResult result =
      run(small_,
          {.communities = 3, .restarts = 3, .max_iterations = 7, .precision = Precision::kFloat64});
  EXPECT_NEAR(result.model.log_pseudo_likelihood,
              reference::log_pseudo_likelihood(dense(small_), result.model), 1e-9);
  ASSERT_EQ(result.restarts.size(), 3U);
  for (const RestartSummary& restart : result.restarts) {
    EXPECT_LE(restart.log_pseudo_likelihood, result.model.log_pseudo_likelihood);
    EXPECT_EQ(restart.iterations, 7);
  }
  EXPECT_EQ(result.restarts[result.best_restart].log_pseudo_likelihood,
            result.model.log_pseudo_likelihood);
  EXPECT_EQ(result.stop, StopReason::kMaxIterations);
  EXPECT_TRUE(result.device.starts_with(device()));
}

TEST_P(Fit, RestartsKeepTheirCourseWhenOthersConverge) {
  FitOptions options{.communities = 2,
                     .restarts = 4,
                     .tolerance = 1e-3,
                     .init = Init::kRandom,
                     .precision = Precision::kFloat64};
  const FitResult early = run(small_, options);
  EXPECT_NEAR(early.model.log_pseudo_likelihood,
              reference::log_pseudo_likelihood(dense(small_), early.model), 1e-9);
  std::vector<int> ends;
  for (const RestartSummary& restart : early.restarts) ends.push_back(restart.iterations);
  std::ranges::sort(ends);
  ASSERT_LT(ends[1], ends[3]) << "the batch never narrows";

  options.tolerance = 0.0;
  options.max_iterations = ends.back();
  const FitResult together = run(small_, options);
  for (int r = 0; r < 4; ++r) {
    const std::vector<double>& trace = early.restarts[r].trace;
    for (std::size_t n = 0; n + 1 < trace.size(); ++n)
      EXPECT_NEAR(trace[n], together.restarts[r].trace[n], 1e-8) << "restart " << r;
  }
}

TEST_P(Fit, RecoversAssortativeGroupsFromASpectralStart) {
  const FitResult result = run(planted_graph(sized(600, 90), 3, 10, 0),
                               {.communities = 3, .restarts = 1, .tolerance = sized(1e-7, 1e-3)});
  EXPECT_TRUE(result.converged());
  EXPECT_EQ(result.restarts[0].start, "spectral");
  EXPECT_GT(planted_agreement(result.model, 3), 0.98);
}

TEST_P(Fit, WithoutMomentumTakesPlainSteps) {
  const Model start = random_model(small_.labels(), 3, false, 4);
  Model expected = start;
  for (int pass = 0; pass < 6; ++pass)
    expected = reference::step(dense(small_), expected, Direction(pass % 2), {});
  expect_close(run(small_, {.max_iterations = 3,
                            .start = start,
                            .momentum = false,
                            .precision = Precision::kFloat64})
                   .model,
               expected, 1e-10);
}

TEST_P(Fit, MomentumGetsFurtherInTheSameIterations) {
  FitOptions options{.communities = 3, .restarts = 1, .max_iterations = 15, .init = Init::kRandom};
  const double with = run(small_, options).model.log_pseudo_likelihood;
  options.momentum = false;
  EXPECT_GT(with, run(small_, options).model.log_pseudo_likelihood);
}

TEST_P(Fit, HoldsWhatIsFixed) {
  const Model start = random_model(small_.labels(), 2, false, 4);
  FitOptions options{.restarts = 2,
                     .max_iterations = 4,
                     .init = Init::kRandom,
                     .start = start,
                     .eta = 0.25,
                     .precision = Precision::kFloat64};
  options.fixed = {.out_membership = true, .affinity = true};
  Model model = run(small_, options).model;
  EXPECT_EQ(model.out_membership, start.out_membership);
  EXPECT_EQ(model.affinity, start.affinity);
  EXPECT_NE(model.in_membership, start.in_membership);
  EXPECT_EQ(model.eta, 0.25);
  EXPECT_NEAR(model.log_pseudo_likelihood, reference::log_pseudo_likelihood(dense(small_), model),
              1e-9);
  options.fixed = {.in_membership = true};
  model = run(small_, options).model;
  EXPECT_EQ(model.in_membership, start.in_membership);
  EXPECT_NE(model.affinity, start.affinity);
}

TEST_P(Fit, ConstrainedRowsSumToOneAndEmptyRowsStayZero) {
  const Model model =
      run(small_,
          {.communities = 3, .model = ModelKind::kCrep0, .restarts = 2, .max_iterations = 8})
          .model;
  for (std::size_t i = 0; i < small_.nodes(); ++i) {
    const auto row = model.out_membership.row(i);
    EXPECT_NEAR(std::accumulate(row.begin(), row.end(), 0.0),
                small_.offsets()[i + 1] > small_.offsets()[i] ? 1.0 : 0.0, 1e-6);
  }
  EXPECT_EQ(model.eta, 0.0);
}

TEST_P(Fit, CancellingReturnsTheBestSoFar) {
  const FitResult result =
      run(small_, {.communities = 2,
                   .restarts = 40,
                   .tolerance = 0.0,
                   .init = Init::kRandom,
                   .progress = [](const Progress& now) { return now.iteration < 3; }});
  EXPECT_EQ(result.stop, StopReason::kCancelled);
  EXPECT_EQ(result.model.iterations, 3);
  EXPECT_LT(result.restarts.size(), 40U);
  EXPECT_NO_THROW(validate(result.model));
  const FitResult at_once = run(
      small_, {.communities = 2, .restarts = 1, .progress = [](const Progress&) { return false; }});
  EXPECT_EQ(at_once.model.iterations, 0);
  EXPECT_TRUE(std::isfinite(at_once.model.log_pseudo_likelihood));
}

TEST_P(Fit, DegenerateGraphsStayFinite) {
  const std::vector<std::pair<std::string, int>> cases{
      {"0 1\n0 2\n0 3\n0 4\n0 5\n", 3},                          // a star
      {"0 1\n1 2\n2 0\n1 0\n", 9},                               // K > N
      {"0 1\n1 0\n1 2\n2 1\n2 3\n3 2\n", 2},                     // symmetric
      {"0 1 1e9\n1 0 1e9\n1 2 1e9\n2 3 1\n3 0 1e9\n", 2},        // heavy weights beside a light one
      {"0 1 1e-200\n1 0 3e-200\n1 2 1e-200\n2 0 1e-230\n", 2}};  // beyond float32
  for (const auto& [text, communities] : cases) {
    for (const ModelKind kind : sized<std::vector<ModelKind>>(
             {ModelKind::kCrepNc, ModelKind::kCrep, ModelKind::kCrep0, ModelKind::kMt},
             {ModelKind::kCrepNc})) {
      SCOPED_TRACE(fmt::format("{} on {}", to_string(kind), text));
      const FitResult result = run(read_text(text), {.communities = communities,
                                                     .model = kind,
                                                     .restarts = 2,
                                                     .max_iterations = sized(10'000, 10),
                                                     .tolerance = 0.0});
      EXPECT_NO_THROW(validate(result.model));
      EXPECT_TRUE(std::isfinite(result.model.log_pseudo_likelihood));
      EXPECT_EQ(result.model.iterations, sized(10'000, 10));
    }
  }
}

TEST_P(Fit, ResponsibilitiesFollowTheirDefinition) {
  for (const bool assortative : {false, true}) {
    const Model model = random_model(small_.labels(), 3, assortative, 2);
    const Responsibilities shares =
        responsibilities(model, small_, {.phi = true, .device = device()});
    ASSERT_EQ(shares.phi.columns(), assortative ? 3U : 9U);
    for (NodeId i = 0; i < small_.nodes(); ++i) {
      for (std::size_t e = small_.offsets()[i]; e < small_.offsets()[i + 1]; ++e) {
        const NodeId j = small_.targets()[e];
        const double rate = reference::lambda0(model, i, j);
        EXPECT_NEAR(shares.rho[e], rate / (rate + model.eta * small_.weight(j, i)), 1e-14);
        const std::size_t k = assortative ? 2 : 1;
        EXPECT_NEAR(
            shares.phi(e, assortative ? 2 : 5),
            model.out_membership(i, k) * model.affinity(k, 2) * model.in_membership(j, 2) / rate,
            1e-14);
      }
    }
  }
}

CREP_ON_BOTH_DEVICES(Fit);

// The rest is host logic, which is the same on every device.

TEST(Fitting, OneSeedGivesTheSameBitsOnAnyThreadCount) {
  const Graph graph = awkward_graph(5000, 40'000, 3);
  for (const int restarts : {1, 5}) {
    FitOptions options{.communities = 5,
                       .restarts = restarts,
                       .max_iterations = 12,
                       .device = "cpu",
                       .threads = 1};
    const Model one = fit(graph, options).model;
    for (const int threads : {2, 7}) {
      options.threads = threads;
      const Model many = fit(graph, options).model;
      expect_same_bits(many, one);
      EXPECT_EQ(many.log_pseudo_likelihood, one.log_pseudo_likelihood);
    }
  }
}

TEST(Fitting, SmallCountsGiveTheSameBitsAsTheirHalves) {
  // The counts are stored as bytes, and their halves as floating-point numbers.
  const Graph shape = planted_graph(300, 3, 10, 0);
  std::vector<NodeId> sources;
  host::for_edges(shape, [&](NodeId source, NodeId, double) { sources.push_back(source); });
  const auto fitted = [&](double unit) {
    std::vector<double> weights(shape.edges());
    for (std::size_t e = 0; e < weights.size(); ++e) weights[e] = double(1 + e % 9) * unit;
    const Graph graph = Graph::from_edges(shape.nodes(), sources, shape.targets(), weights);
    Model model =
        fit(graph, {.communities = 3, .restarts = 1, .max_iterations = 4, .device = "cpu"}).model;
    for (double& value : model.affinity.values()) value /= unit;
    return model;
  };
  expect_same_bits(fitted(1.0), fitted(0.5));
}

TEST(Fitting, AnotherSeedGivesOtherStarts) {
  const Graph graph = awkward_graph(40, 100, 3);
  const auto a = fit(graph, {.communities = 3, .seed = 1, .max_iterations = 0}).restarts;
  const auto b = fit(graph, {.communities = 3, .seed = 2, .max_iterations = 0}).restarts;
  for (const RestartSummary& x : a) {
    for (const RestartSummary& y : b) EXPECT_NE(x.log_pseudo_likelihood, y.log_pseudo_likelihood);
  }
}

TEST(Fitting, RecoversDisassortativeGroups) {
  for (const std::size_t groups : {2, 3, 4}) {
    const FitResult result = fit(planted_graph(600, groups, 10, 1), {.communities = int(groups)});

    EXPECT_GT(planted_agreement(result.model, groups), 0.95) << groups;
    for (std::size_t k = 0; k < groups; ++k)
      EXPECT_LT(result.model.affinity(k, k), std::ranges::max(result.model.affinity.row(k)));
  }
}

TEST(Fitting, LikelihoodNeverFallsInPlainUnconstrainedSteps) {
  const FitResult result = fit(awkward_graph(60, 200, 8), {.communities = 4,
                                                           .max_iterations = 60,
                                                           .tolerance = 0.0,
                                                           .momentum = false,
                                                           .precision = Precision::kFloat64});
  for (const RestartSummary& restart : result.restarts)
    EXPECT_TRUE(std::ranges::is_sorted(restart.trace));
}

TEST(Fitting, AWarmStartMeetsTheGraphByLabel) {
  const Graph graph = read_text("a b\nb c\nc a\nb a\n");
  const Model start =
      random_model(Labels(std::vector<std::string>{"c", "unused", "a", "b"}), 2, false, 1);
  const Model model =
      fit(graph, {.max_iterations = 0, .start = start, .precision = Precision::kFloat64}).model;
  EXPECT_EQ(model.out_membership(model.labels.at("c"), 1), start.out_membership(0, 1));
  EXPECT_EQ(model.in_membership(model.labels.at("b"), 0), start.in_membership(3, 0));
  EXPECT_TRUE(
      contains(error_of([&] { fit(read_text("x y\n"), {.start = start}); }), "shares no label"));
  EXPECT_TRUE(contains(error_of([&] {
                         fit(read_text("a y\n"),
                             {.start = start, .fixed = {.out_membership = true}});
                       }),
                       "\"y\" is not in the model"));
}

TEST(Fitting, SaysWhenTheGraphLooksUndirected) {
  const Graph graph = read_text("0 1\n1 2\n2 3\n", {.undirected = true});
  EXPECT_TRUE(contains(fit(graph, {.communities = 2}).notes.at(0), "--model mt"));
  EXPECT_TRUE(fit(graph, {.communities = 2, .model = ModelKind::kMt}).notes.empty());
}

TEST(Fitting, NoReciprocatedEdgeGivesEtaZero) {
  EXPECT_EQ(fit(read_text("0 1\n1 2\n2 0\n"), {.communities = 2}).model.eta, 0.0);
}

TEST(Fitting, LeavesTheCallersFloatingPointModeAlone) {
  fit(awkward_graph(20, 40, 1), {.communities = 2, .threads = 1});
  volatile float small = 1e-30F;
  EXPECT_GT(small * 1e-10F, 0.0F);
}

TEST(Fitting, RefusesBadOptionsByName) {
  const Graph graph = read_text("0 1\n");
  const std::vector<std::pair<FitOptions, std::string>> cases{
      {{}, "-K is 0"},
      {{.communities = 1025}, "1 to 1024"},
      {{.communities = 2, .restarts = 0}, "--restarts"},
      {{.communities = 2, .max_iterations = -1}, "--max-iter"},
      {{.communities = 2, .tolerance = NAN}, "--tol"},
      {{.communities = 2, .fixed = {.affinity = true}}, "--init"},
      {{.communities = 2, .eta = 1.0}, "--eta"},
      {{.communities = 2, .model = ModelKind::kMt, .eta = 0.5}, "holds eta at 0"},
      {{.communities = 2, .prior = -1.0}, "--prior"},
      {{.communities = 2, .device = "gpu"}, "--device"},
      {{.communities = 2, .threads = -1}, "--threads"}};
  for (const auto& test : cases)
    EXPECT_TRUE(contains(error_of<OptionError>([&] { fit(graph, test.first); }), test.second));
  EXPECT_TRUE(contains(error_of([] { fit(Graph(), {.communities = 2}); }), "no edges"));
}

TEST(Fitting, RefusesAFitBeyondMemoryBeforeAnyWork) {
  const std::vector<NodeId> ends{0, 1};
  const Graph graph =
      Graph::from_edges(40'000'000, std::span(ends).first(1), std::span(ends).last(1));
  const std::string error = error_of<MemoryError>([&] {
    fit(graph, {.communities = 1024, .precision = Precision::kFloat64, .device = "cpu"});
  });
  EXPECT_TRUE(contains(error, "TiB of memory"));
  EXPECT_TRUE(contains(error, "is free"));
}

}  // namespace
}  // namespace crep_gpu::test
