#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>

#include "reference/algorithm1.hpp"
#include "reference/pair_laws.hpp"
#include "support/support.hpp"

namespace crep_gpu::test {
namespace {

/// Pearson's statistic as a standard normal, by Wilson and Hilferty. Rare cells are pooled.
double misfit(const Matrix& counts, const Matrix& probabilities, double trials) {
  double statistic = 0.0;
  double freedom = 0.0;
  double observed_rest = trials;
  double expected_rest = trials;
  for (std::size_t c = 0; c < counts.values().size(); ++c) {
    const double expected = trials * probabilities.values()[c];
    if (expected < 10.0) continue;
    statistic += std::pow(counts.values()[c] - expected, 2) / expected;
    freedom += 1.0;
    observed_rest -= counts.values()[c];
    expected_rest -= expected;
  }
  if (expected_rest > 1.0) {
    statistic += std::pow(observed_rest - expected_rest, 2) / expected_rest;
  } else {
    freedom -= 1.0;
  }
  return (std::cbrt(statistic / freedom) - 1.0 + 2.0 / (9.0 * freedom)) /
         std::sqrt(2.0 / (9.0 * freedom));
}

/// A right sampler passes this with probability 0.9998.
constexpr double kLargestMisfit = 3.5;

/// One dyad, with unequal directions and rates above 1.
struct Dyad {
  static constexpr double kEta = 0.6;
  static constexpr std::array<double, 2> kRates{1.7, 0.3};
  static constexpr std::size_t kCells = 30;

  static double marginal(int way) {
    return (kRates[way] + kEta * kRates[1 - way]) / (1.0 - kEta * kEta);
  }

  /// The law of the paper's routine: a coin, a marginal draw, then a conditional one.
  static Matrix law() {
    const auto poisson = [](double n, double mean) {
      return std::exp(n * std::log(mean) - mean - std::lgamma(n + 1.0));
    };
    Matrix p(kCells, kCells);
    for (std::size_t cell = 0; cell < kCells * kCells; ++cell) {
      const std::size_t row = cell / kCells;
      const std::array weights{double(row), double(cell % kCells)};
      for (const int first : {0, 1}) {
        p.values()[cell] += 0.5 * poisson(weights[first], marginal(first)) *
                            poisson(weights[1 - first], kRates[1 - first] + kEta * weights[first]);
      }
    }
    return p;
  }

  static void count(Matrix& counts, double forward, double backward) {
    if (std::max(forward, backward) < kCells)
      counts(std::size_t(forward), std::size_t(backward)) += 1.0;
  }

  /// The paper's routine, pair by pair, with a step left out on request.
  static double misfit_of_routine(int trials, bool coin, bool damping) {
    std::mt19937_64 random(1);
    Matrix counts(kCells, kCells);
    for (int trial = 0; trial < trials; ++trial) {
      const int first = coin ? int(random() % 2) : 0;
      std::array<int, 2> weights{};
      weights[first] = std::poisson_distribution<int>(marginal(first) *
                                                      (damping ? 1.0 : 1.0 - kEta * kEta))(random);
      weights[1 - first] =
          std::poisson_distribution<int>(kRates[1 - first] + kEta * weights[first])(random);
      count(counts, weights[0], weights[1]);
    }
    return misfit(counts, law(), trials);
  }
};

class Sampling : public OnDevice {};

/// Every pair of an even and an odd node is an independent copy of the dyad.
Model dyad_model(NodeId nodes, Likelihood likelihood) {
  Model model{Labels::sequence(nodes), Matrix(nodes, 2), Matrix(nodes, 2), Matrix(2, 2),
              Dyad::kEta};
  for (NodeId i = 0; i < nodes; ++i)
    model.out_membership(i, i % 2) = model.in_membership(i, i % 2) = 1.0;
  model.affinity(0, 1) = Dyad::kRates[0];
  model.affinity(1, 0) = Dyad::kRates[1];
  model.likelihood = likelihood;
  return model;
}

Matrix dyad_counts(const Graph& graph) {
  const auto nodes = NodeId(graph.nodes());
  Matrix counts(Dyad::kCells, Dyad::kCells);
  for (NodeId i = 0; i < nodes; i += 2) {
    for (NodeId j = 1; j < nodes; j += 2)
      Dyad::count(counts, graph.weight(i, j), graph.weight(j, i));
  }
  return counts;
}

TEST_P(Sampling, ADyadFollowsThePresenceLaw) {
  const NodeId nodes = sized(400, 160);
  Model model = dyad_model(nodes, Likelihood::kPresence);
  const Matrix counts = dyad_counts(sample(model, {.seed = 3, .device = device()}));
  const auto misfit_at = [&](double eta) {
    model.eta = eta;
    Matrix law(Dyad::kCells, Dyad::kCells);
    for (const int cell : {0, 1, 2, 3})
      law(cell / 2, cell % 2) =
          reference::pair_probability(model, Dyad::kRates[0], Dyad::kRates[1], cell / 2, cell % 2);
    return misfit(counts, law, double(nodes) * nodes / 4);
  };
  EXPECT_EQ(counts(0, 0) + counts(0, 1) + counts(1, 0) + counts(1, 1), double(nodes) * nodes / 4);
  EXPECT_LT(misfit_at(Dyad::kEta), kLargestMisfit);
  EXPECT_GT(misfit_at(Dyad::kEta - 0.06), kLargestMisfit);
}

TEST(PresenceModels, ScoreAPairByItsLaw) {
  const Model model = dyad_model(2, Likelihood::kPresence);
  const auto p = [&](int x, int y) {
    return reference::pair_probability(model, Dyad::kRates[0], Dyad::kRates[1], x, y);
  };
  const std::vector<NodePair> pair{{0, 1}};
  const PairScore alone = predict(model, read_text("0 1 7\n"), pair)[0];
  EXPECT_NEAR(alone.probability, p(1, 0) + p(1, 1), 1e-14);
  EXPECT_NEAR(alone.conditional_probability, p(1, 0) / (p(1, 0) + p(0, 0)), 1e-14);
  EXPECT_TRUE(alone.weight == 1.0 && alone.rho == 1.0);
  const PairScore mutual = predict(model, read_text("0 1\n1 0\n"), pair)[0];
  EXPECT_NEAR(mutual.conditional_probability, p(1, 1) / (p(1, 1) + p(0, 1)), 1e-14);
  // Without an approach by 0, one of 1's must have been returned.
  EXPECT_NEAR(1.0 - mutual.rho,
              std::exp(-Dyad::kRates[0]) * -std::expm1(-Dyad::kEta * Dyad::kRates[1]) / p(1, 1),
              1e-14);
}

TEST(PresenceModels, ExpectWhatTheirLawGivesAtAnySize) {
  for (const NodeId nodes : {100, 3000}) {
    const Model model = dyad_model(nodes, Likelihood::kPresence);
    const auto p = [&](int x, int y) {
      return reference::pair_probability(model, Dyad::kRates[0], Dyad::kRates[1], x, y);
    };
    const double edges = p(1, 0) + p(0, 1) + 2 * p(1, 1);
    EXPECT_NEAR(expected_weight(model) / (double(nodes) * nodes / 4), edges, 1e-9);
    EXPECT_NEAR(expected_weighted_reciprocity(model), 2 * p(1, 1) / edges, 1e-9);
  }
  const Model model = dyad_model(100, Likelihood::kPresence);
  EXPECT_NEAR(sample(model, {.expected_weight = 3000.0}).total_weight(), 3000.0, 200.0);
  EXPECT_TRUE(contains(error_of<OptionError>([&] { sample(model, {.expected_weight = 6000.0}); }),
                       "at most about 5000 edges"));
}

TEST(PresenceModels, DrawSamplesThatLookLikeTheirData) {
  CREP_NEEDS_DATA();
  for (const char* name : {"networks/email-Eu-core.txt", "networks/moreno_health.txt"}) {
    const Graph graph = read_graph(data_path(name));
    const Graph replica = sample(fit(graph, {.communities = 8,
                                             .restarts = 1,
                                             .tolerance = 1e-5,
                                             .likelihood = Likelihood::kPresence})
                                     .model);
    EXPECT_EQ(replica.total_weight(), double(replica.edges()));
    EXPECT_NEAR(double(replica.edges()) / double(graph.edges()), 1.0, 0.03) << name;
    EXPECT_NEAR(statistics(replica).reciprocity, statistics(graph).reciprocity, 0.04) << name;
  }
}

TEST_P(Sampling, ADyadFollowsThePapersRoutine) {
  const NodeId nodes = sized(400, 160);
  const Matrix counts =
      dyad_counts(sample(dyad_model(nodes, Likelihood::kJoint), {.seed = 3, .device = device()}));
  const auto trials = int(nodes * nodes / 4);
  EXPECT_LT(misfit(counts, Dyad::law(), trials), kLargestMisfit);
  EXPECT_LT(Dyad::misfit_of_routine(trials, true, true), kLargestMisfit);
  EXPECT_GT(Dyad::misfit_of_routine(trials, false, true), kLargestMisfit) << "without the coin";
  EXPECT_GT(Dyad::misfit_of_routine(trials, true, false), kLargestMisfit) << "without 1 - eta^2";
}

TEST_P(Sampling, OneSeedGivesOneGraphEverywhere) {
  const Model model =
      random_model(Labels(std::vector<std::int64_t>{9, -2, 40, 7, 1, 3, 5, 11}), 3, false, 1);
  const Model large = generate_benchmark({.nodes = 3000, .overlap = 0.5, .device = "cpu"}).truth;
  for (const Model* source : {&model, &large}) {
    const Graph graph = sample(*source, {.seed = 7, .device = "cpu", .threads = 1});
    EXPECT_TRUE(graph.labels() == source->labels);
    EXPECT_TRUE(sample(*source, {.seed = 7, .device = device(), .threads = 7}) == graph);
    EXPECT_FALSE(sample(*source, {.seed = 8, .device = "cpu"}) == graph);
  }
  EXPECT_EQ(sample(model, {.expected_weight = 1e-9, .device = device()}).edges(), 0U);
}

CREP_ON_BOTH_DEVICES(Sampling);

TEST(Samples, HaveEachPairsMarginalMean) {
  const Model model = random_model(Labels::sequence(6), 3, false, 2);
  const double scale = 2e5 / expected_weight(model);
  const Graph graph = sample(model, {.expected_weight = 2e5});
  // With huge weights a pair's mean is the same whichever direction went first.
  for (NodeId i = 0; i < 6; ++i) {
    for (NodeId j = 0; j < 6; ++j) {
      const double mean =
          scale * (reference::lambda0(model, i, j) + model.eta * reference::lambda0(model, j, i)) /
          (1.0 - model.eta * model.eta);
      EXPECT_NEAR(graph.weight(i, j), i == j ? 0.0 : mean, 5.0 * std::sqrt(mean));
    }
  }
  EXPECT_EQ(sample(model, {.expected_weight = 2e5, .binary = true}).total_weight(), 30.0);
}

TEST(Samples, ClosedFormsEqualTheirSumsOverPairs) {
  const Model model = random_model(Labels::sequence(9), 3, false, 5);
  const double eta = model.eta;
  double total = 0.0;
  double products = 0.0;
  for (NodeId i = 0; i < 9; ++i) {
    for (NodeId j = 0; j < 9; ++j) {
      const double m_ji =
          (reference::lambda0(model, j, i) + eta * reference::lambda0(model, i, j)) /
          (1.0 - eta * eta);
      total += i == j ? 0.0 : m_ji;
      products += i == j ? 0.0 : reference::lambda0(model, i, j) * m_ji + eta * m_ji * m_ji;
    }
  }
  EXPECT_NEAR(expected_weight(model), total, 1e-10);
  EXPECT_NEAR(expected_weighted_reciprocity(model), eta + products / total, 1e-12);
}

TEST(Samples, AreRefusedBeforeAnyWork) {
  Model model = random_model(Labels::sequence(4), 2, false, 1);
  EXPECT_TRUE(contains(error_of<MemoryError>([&] { sample(model, {.expected_weight = 1e15}); }),
                       "expected weight"));
  EXPECT_TRUE(contains(error_of<MemoryError>([&] { generate_hl({.nodes = 2'000'000'000}); }),
                       "expected weight"));
  EXPECT_TRUE(contains(error_of<OptionError>([&] { generate_benchmark({.eta = 1.0}); }), "--eta"));
  EXPECT_TRUE(contains(error_of<OptionError>([&] { generate_sbm({.nodes = 30, .degree = 29}); }),
                       "densest blocks are full"));
  model.eta = 1.0;
  EXPECT_TRUE(contains(error_of([&] { sample(model); }), "finite only below 1"));
  model.in_membership = Matrix(3, 2);
  EXPECT_TRUE(contains(error_of([&] { sample(model); }), "v is 3 x 2"));
}

TEST(Generators, HollandLeinhardtFollowsItsClosedForm) {
  constexpr NodeId kNodes = 500;
  const HlOptions options{.nodes = kNodes, .probability = 0.03, .alpha = 3.0, .threads = 1};
  const double theta = std::log(1.0 / options.probability - 1.0);
  const double z = 1.0 + 2.0 * std::exp(-theta) + std::exp(-2.0 * theta + options.alpha);
  Matrix law(2, 2, std::exp(-theta) / z);
  law(0, 0) = 1.0 / z;
  law(1, 1) = std::exp(-2.0 * theta + options.alpha) / z;
  const PlantedNetwork network = generate_hl(options);
  Matrix counts(2, 2);
  for (NodeId i = 0; i < kNodes; ++i) {
    for (NodeId j = 0; j < i; ++j)
      counts(std::size_t(network.graph.weight(i, j)), std::size_t(network.graph.weight(j, i))) +=
          1.0;
  }
  const double dyads = kNodes * (kNodes - 1) / 2.0;
  EXPECT_LT(misfit(counts, law, dyads), kLargestMisfit);
  EXPECT_NEAR(expected_weight(network.truth), 2.0 * dyads * (law(0, 1) + law(1, 1)), 1e-6);
  // Without a coin for its direction, every single edge would point the same way.
  counts(0, 1) += std::exchange(counts(1, 0), 0.0);
  EXPECT_GT(misfit(counts, law, dyads), kLargestMisfit);
  EXPECT_TRUE(
      generate_hl({.nodes = kNodes, .probability = 0.03, .alpha = 3.0, .threads = 7}).graph ==
      network.graph);
}

TEST(Generators, SbmHasItsBlocksProbabilities) {
  for (const bool disassortative : {false, true}) {
    const auto [graph, truth] = generate_sbm(
        {.nodes = 300, .communities = 2, .degree = 100, .disassortative = disassortative});
    EXPECT_EQ(graph.total_weight(), double(graph.edges()));
    EXPECT_NEAR(double(graph.edges()), 30'000, 500);
    const Matrix adjacency = dense(graph);
    double between = 0.0;
    for (NodeId i = 0; i < 150; ++i)
      between += std::accumulate(adjacency.row(i).begin() + 150, adjacency.row(i).end(), 0.0);
    EXPECT_NEAR(between / (150 * 150), truth.affinity(0, 1), 0.015);
    EXPECT_NEAR(truth.affinity(0, 1) / truth.affinity(0, 0), disassortative ? 10.0 : 0.1, 1e-12);
  }
}

TEST(Generators, BenchmarkPlantsWhatItIsAsked) {
  const auto [graph, truth] = generate_benchmark(
      {.nodes = 1000, .degree = 30, .overlap = 0.25, .alpha = 2.0, .correlation = 1.0});
  EXPECT_NEAR(expected_weight(truth), 15'000, 1e-6);
  EXPECT_NEAR(graph.total_weight(), 15'000, 700);
  EXPECT_EQ(std::ranges::count(truth.out_membership.values(), 1.0), 750);
  EXPECT_NEAR(std::accumulate(truth.out_membership.values().begin(),
                              truth.out_membership.values().end(), 0.0),
              1000, 1e-9);
  EXPECT_EQ(truth.out_membership, truth.in_membership);
  const Model gamma =
      generate_benchmark({.overlap = 1.0, .memberships = MembershipLaw::kGamma, .alpha = 0.5})
          .truth;
  EXPECT_NEAR(std::accumulate(gamma.in_membership.values().begin(),
                              gamma.in_membership.values().end(), 0.0) /
                  6300,
              0.5, 0.04);
}

TEST(Generators, AFitRecoversTheBenchmarksGroups) {
  for (const double eta : {0.2, 0.5}) {
    const auto [graph, truth] = generate_benchmark({.eta = eta});
    const Model model = fit(graph, {.communities = 3}).model;
    EXPECT_GT(compare(model, truth).cosine, 0.9);
    EXPECT_NEAR(model.eta, eta, 0.07);
  }
}

TEST(Generators, TheDegreeCorrectedModelHasHubsAndThousandsOfGroups) {
  const auto [graph, truth] = generate_dcsbm({.nodes = 100'000, .communities = 2000, .eta = 0.4});
  EXPECT_NEAR(double(graph.edges()), 1e6, 1e4);
  const std::vector<int> groups = hard_communities(truth);
  std::uint64_t largest = 0;
  double between = 0.0, returned = 0.0, neighbours_alike = 0.0;
  for (NodeId i = 0; i < graph.nodes(); ++i) {
    largest = std::max(largest, graph.offsets()[i + 1] - graph.offsets()[i]);
    neighbours_alike += i > 0 && groups[i] == groups[i - 1] ? 1.0 : 0.0;
    for (std::uint64_t e = graph.offsets()[i]; e < graph.offsets()[i + 1]; ++e) {
      if (groups[graph.targets()[e]] == groups[i]) continue;
      between += 1.0;
      returned += graph.weight(graph.targets()[e], i);
    }
  }
  EXPECT_GT(largest, 1000);
  EXPECT_LT(neighbours_alike, 1000);
  // Pairs between groups are seldom mutual by chance, so 2 eta / (1 + eta) of those edges return.
  EXPECT_NEAR(returned / between, 0.8 / 1.4, 0.02);
  EXPECT_THROW(generate_dcsbm({.exponent = 2.0}), OptionError);
}

TEST(Generators, ABlockModelMayHaveMoreGroupsThanAFit) {
  const auto [graph, truth] =
      generate_sbm({.nodes = 60'000, .communities = 3000, .degree = 6, .mixing = 1e-4});
  double inside = 0.0;
  for (NodeId i = 0; i < graph.nodes(); ++i) {
    for (std::uint64_t e = graph.offsets()[i]; e < graph.offsets()[i + 1]; ++e)
      inside += graph.targets()[e] / 20 == i / 20 ? 1.0 : 0.0;
  }
  EXPECT_NEAR(double(graph.edges()), 360'000, 3000);
  EXPECT_NEAR(inside / double(graph.edges()), 19 / (19 + 1e-4 * 59'980), 0.005);
  EXPECT_EQ(truth.communities(), 3000);
}

}  // namespace
}  // namespace crep_gpu::test
