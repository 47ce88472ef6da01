// Cross-validation, averaging, BPMF, and the scores of pairs.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/evaluation/held_out.hpp"
#include "host/graph/csr_view.hpp"
#include "host/graph/graph_data.hpp"
#include "host/runtime/devices.hpp"
#include "reference/algorithm1.hpp"
#include "support/support.hpp"

namespace crep_gpu::test {
namespace {

using reference::lambda0;

/// Compares every held-out edge with every held-out non-edge.
FoldScore brute_force(const Model& model, const Graph& graph, const Folds& folds, int fold) {
  std::array<std::vector<std::array<double, 2>>, 2> scores;
  FoldScore result;
  for (NodeId i = 0; i < graph.nodes(); ++i) {
    for (NodeId j = 0; j < graph.nodes(); ++j) {
      if (folds.fold_of(i, j) != fold) continue;
      const double weight = graph.weight(i, j);
      const double conditional = lambda0(model, i, j) + model.eta * graph.weight(j, i);
      scores[weight > 0.0 ? 1 : 0].push_back(
          {(lambda0(model, i, j) + model.eta * lambda0(model, j, i)) /
               (1.0 - model.eta * model.eta),
           conditional});
      result.held_out_likelihood += weight * std::log(std::max(conditional, 1e-12)) - conditional;
    }
  }
  const auto comparisons = double(scores[0].size() * scores[1].size());
  const auto win = [&](double edge, double other) {
    return (edge > other ? 1.0 : edge == other ? 0.5 : 0.0) / comparisons;
  };
  for (const auto& edge : scores[1]) {
    for (const auto& other : scores[0]) {
      result.auc += win(edge[0], other[0]);
      result.conditional_auc += win(edge[1], other[1]);
    }
  }
  return result;
}

class Prediction : public OnDevice {
 protected:
  const Graph graph_ = awkward_graph(30, 120, 4);
};

TEST_P(Prediction, AucEqualsABruteForceCountAndTheSampledOneCoversIt) {
  // Eighths multiply exactly, so many scores tie.
  Model model = random_model(graph_.labels(), 2, false, 1);
  for (Matrix* matrix : {&model.out_membership, &model.in_membership, &model.affinity}) {
    for (double& value : matrix->values())
      value = matrix == &model.affinity ? std::ceil(value * 8.0) / 8.0 : std::round(value);
  }
  model.eta = 0.25;
  const Folds folds{3, 9};
  const auto backend = host::open_device(device(), {});
  for (int fold = 0; fold < folds.count; ++fold) {
    const FoldScore expected = brute_force(model, graph_, folds, fold);
    const auto score = [&](std::size_t samples) {
      return host::score_held_out(
          *backend, model, folds.training_graph(graph_, fold),
          {host::csr_view(graph_), folds.count, fold, folds.seed, {}, samples});
    };
    const kernels::HeldOutScore exact = score(0);
    EXPECT_NEAR(exact.auc[0], expected.auc, 1e-12);
    EXPECT_NEAR(exact.auc[1], expected.conditional_auc, 1e-12);
    EXPECT_NEAR(exact.likelihood, expected.held_out_likelihood, 1e-9);
    EXPECT_EQ(exact.auc_error[0], 0.0);
    const kernels::HeldOutScore sampled = score(4000);
    EXPECT_NEAR(sampled.auc[0], expected.auc, 3.5 * sampled.auc_error[0]);
    EXPECT_NEAR(sampled.auc[1], expected.conditional_auc, 3.5 * sampled.auc_error[1]);
    EXPECT_LT(sampled.auc_error[0], 0.5 / std::sqrt(4000));
  }
}

TEST_P(Prediction, AHeldOutEntryCannotReachItsFoldsModel) {
  FitOptions options = preset(Preset::kPredict);
  options.communities = 2;
  options.restarts = 2;
  options.max_iterations = 3;
  options.binary = false;
  options.device = device();
  const Folds folds{2, options.seed};
  // In fold 0, remove some edges, make the others heavier, and add reverse ones.
  std::vector<NodeId> sources;
  std::vector<NodeId> targets;
  std::vector<double> weights;
  host::for_edges(graph_, [&](NodeId i, NodeId j, double weight) {
    sources.insert(sources.end(), {i, j});
    targets.insert(targets.end(), {j, i});
    weights.insert(weights.end(), {folds.fold_of(i, j) != 0 ? weight : (i + j) % 3 * 1000.0,
                                   folds.fold_of(j, i) == 0 && i % 2 == 0 ? 5.0 : 0.0});
  });
  const Graph changed = Graph::from_edges(graph_.nodes(), sources, targets, weights);
  const Model model = fit(folds.training_graph(graph_, 0), options).model;
  expect_same_bits(fit(folds.training_graph(changed, 0), options).model, model);

  const auto a = cross_validate(graph_, {{2}, 2, options}).results[0].folds;
  const auto b = cross_validate(changed, {{2}, 2, options}).results[0].folds;
  EXPECT_EQ(a[0].log_pseudo_likelihood, model.log_pseudo_likelihood);
  EXPECT_EQ(b[0].log_pseudo_likelihood, model.log_pseudo_likelihood);
  EXPECT_NE(a[1].log_pseudo_likelihood, b[1].log_pseudo_likelihood);
  EXPECT_NEAR(a[0].auc, brute_force(model, graph_, folds, 0).auc, 1e-3);
}

TEST_P(Prediction, AnAverageIsAnOrdinaryModelOfTheMeanRate) {
  FitOptions options{.communities = 2,
                     .restarts = 3,
                     .max_iterations = 4,
                     .init = Init::kRandom,
                     .precision = Precision::kFloat64,
                     .device = device()};
  const FitResult best = fit(graph_, options);
  options.average = true;
  const Model mean = fit(graph_, options).model;
  ASSERT_EQ(mean.communities(), 6U);
  EXPECT_NEAR(mean.log_pseudo_likelihood, reference::log_pseudo_likelihood(dense(graph_), mean),
              1e-8);
  EXPECT_NEAR(3.0 * mean.eta, best.restarts[0].eta + best.restarts[1].eta + best.restarts[2].eta,
              1e-14);
  for (std::size_t k = 0; k < 6; ++k) {
    const bool winner = k / 2 == best.best_restart;
    EXPECT_EQ(mean.affinity(k, (k + 2) % 6), 0.0);
    EXPECT_EQ(mean.out_membership(5, k) == best.model.out_membership(5, k % 2), winner);
    EXPECT_EQ(mean.affinity(k, k) == best.model.affinity(k % 2, k % 2) / 3.0, winner);
  }
}

TEST_P(Prediction, BpmfFollowsTheVariationalUpdates) {
  const auto digamma = [](double x) {
    return (std::lgamma(x + 1e-5) - std::lgamma(x - 1e-5)) / 2e-5;
  };
  const Model start = random_model(graph_.labels(), 3, true, 1);
  const reference::Rules rules{.fit_eta = false, .prior = 0.3};
  Model means = start;
  means.eta = 0.0;
  Model geometric = means;
  for (int pass = 0; pass < 4; ++pass) {
    const auto side = pass % 2 == 0 ? &Model::out_membership : &Model::in_membership;
    const auto far = pass % 2 == 0 ? &Model::in_membership : &Model::out_membership;
    const auto sum = [](const Matrix& matrix, std::size_t k) {
      double total = 0.0;
      for (std::size_t i = 0; i < matrix.rows(); ++i) total += matrix(i, k);
      return total;
    };
    // Plain EM on the geometric means gives each expected count, over its exposure.
    const Model step =
        reference::step(dense(graph_), geometric, Direction(pass % 2), {.fit_eta = false});
    for (std::size_t k = 0; k < 3; ++k) {
      const double exposure = means.affinity(k, k) * sum(geometric.*far, k);
      const double rate =
          means.affinity(k, k) * sum(means.*far, k) + rules.prior * 30.0 / sum(means.*side, k);
      for (std::size_t i = 0; i < 30; ++i) {
        const double shape = (step.*side)(i, k) * exposure + rules.prior;
        (means.*side)(i, k) = shape / rate;
        (geometric.*side)(i, k) = std::exp(digamma(shape)) / rate;
      }
      geometric.affinity(k, k) = means.affinity(k, k) =
          sum(step.*side, k) * exposure / (sum(means.*side, k) * sum(means.*far, k));
    }
  }
  const Model model = fit(graph_, {.model = ModelKind::kBpmf,
                                   .max_iterations = 2,
                                   .start = start,
                                   .precision = Precision::kFloat64,
                                   .device = device()})
                          .model;
  expect_close(model, means, 1e-7);
  EXPECT_NEAR(model.log_pseudo_likelihood, reference::log_pseudo_likelihood(dense(graph_), model),
              1e-8);
}

TEST_P(Prediction, ScoresFollowThePapersFormulasByLabel) {
  const Graph graph = read_text("a b 2\nb a 3\nc a 1\n");
  Model model = random_model(Labels(std::vector<std::string>{"d", "c", "b", "a"}), 3, false, 1);
  const double eta = model.eta;
  const std::vector<PairScore> edges = explain(model, graph, 2, {device()});
  ASSERT_EQ(edges.size(), 2U);
  const PairScore& ab = edges[0];
  const double rate = lambda0(model, 3, 2);
  const double marginal = (rate + eta * lambda0(model, 2, 3)) / (1.0 - eta * eta);
  EXPECT_EQ(ab.weight, 2.0);
  EXPECT_NEAR(ab.marginal, marginal, 1e-14);
  EXPECT_NEAR(ab.conditional, rate + 3.0 * eta, 1e-14);
  EXPECT_NEAR(ab.probability, 1.0 - std::exp(-marginal), 1e-14);
  EXPECT_NEAR(ab.rho, rate / (rate + 3.0 * eta), 1e-14);
  EXPECT_NEAR(ab.cr, rate / marginal, 1e-14);
  EXPECT_NEAR(ab.d, ab.cr - edges[1].cr, 1e-14);

  const std::vector<PairScore> top =
      top_new_edges(model, graph, std::vector<NodeId>{3, 0}, 5, {device()});
  ASSERT_EQ(top.size(), 5U);
  for (const PairScore& score : top)
    EXPECT_TRUE(score.weight == 0.0 && score.source != score.target);
  EXPECT_TRUE(
      std::ranges::is_sorted(top.begin() + 2, top.end(), std::greater(), &PairScore::conditional));
  EXPECT_EQ(top_new_edges(model, graph, std::vector<NodeId>{0}, 1, {device()}).at(0).target,
            top[2].target);

  model.binary = true;
  EXPECT_NEAR(predict(model, graph, std::vector<NodePair>{{3, 2}}, {device()})[0].conditional,
              rate + eta, 1e-14);
  EXPECT_THROW(predict(model, graph, std::vector<NodePair>{{3, 4}}, {device()}), InputError);
}

CREP_ON_BOTH_DEVICES(Prediction);

TEST(CrossValidation, ChoosesThePlantedKOnAnyThreadCount) {
  const Graph graph = generate_benchmark({.nodes = 400, .communities = 4, .degree = 60}).graph;
  CrossValidationOptions options{.communities = {2, 4, 16},
                                 .fit = {.restarts = 18, .max_iterations = 40, .threads = 1},
                                 .refit = true};
  const CrossValidationResult one = cross_validate(graph, options);
  EXPECT_EQ(one.results[one.best].communities, 4);
  EXPECT_EQ(one.refit->model.communities(), 4U);
  EXPECT_GT(one.results[1].conditional_auc, one.results[1].auc);
  std::size_t held_out = 0;
  for (const FoldScore& fold : one.results[0].folds) held_out += fold.held_out_edges;
  EXPECT_EQ(held_out, graph.edges());
  options.fit.threads = 3;
  options.communities = {4};
  EXPECT_EQ(cross_validate(graph, options).results[0].auc, one.results[1].auc);
}

TEST(CrossValidation, RefusesWhatHasNoAuc) {
  EXPECT_TRUE(
      contains(error_of([] { cross_validate(read_text("a b\nb c\nc d\n"), {{2}}); }), "fold"));
  EXPECT_TRUE(contains(error_of<OptionError>([] {
                         validate(CrossValidationOptions{{2}, 1});
                       }),
                       "--folds"));
  EXPECT_TRUE(
      contains(error_of<OptionError>([] { validate(CrossValidationOptions{}); }), "-K 2,4,8"));
}

}  // namespace
}  // namespace crep_gpu::test
