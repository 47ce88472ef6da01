// Compares a device with the CPU on small jobs that reach every kernel.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include <numeric>
#include "crep_gpu/crep_gpu.hpp"
#include "kernels/common/random.hpp"

namespace crep_gpu {
namespace {

/// Two groups, some reciprocity, and a hub whose row crosses many spans.
Graph check_graph() {
  constexpr NodeId kNodes = 120;
  kernels::Random random(kDefaultSeed, kernels::Purpose::kPlanting, 0);
  std::vector<NodeId> sources;
  std::vector<NodeId> targets;
  for (int e = 0; e < 900; ++e) {
    const NodeId i = e % 4 == 0 ? 0 : random.below(kNodes);
    const NodeId j = random.below(kNodes / 2) * 2 + (e % 8 == 0 ? 1 : i % 2);
    sources.push_back(i);
    targets.push_back(j);
    if (e % 3 != 0) continue;
    sources.push_back(j);
    targets.push_back(i);
  }
  return Graph::from_edges(kNodes, sources, targets);
}

double difference(std::span<const double> actual, std::span<const double> expected) {
  double largest = actual.size() == expected.size() ? 0.0 : INFINITY;
  for (std::size_t n = 0; n < actual.size() && std::isfinite(largest); ++n) {
    const double relative =
        actual[n] == expected[n] ? 0.0 : std::abs(actual[n] - expected[n]) / std::abs(expected[n]);
    largest = std::isnan(relative) ? INFINITY : std::max(largest, relative);
  }
  return largest;
}

std::vector<double> likelihoods(const Graph& graph, FitOptions options, const std::string& device) {
  options.device = device;
  std::vector<double> values;
  for (const RestartSummary& restart : fit(graph, options).restarts)
    values.push_back(restart.log_pseudo_likelihood);
  return values;
}

/// A hub whose row fills whole bundles of spans, in a graph whose sums take several rounds.
Graph hub_graph() {
  constexpr NodeId kNodes = 2600;
  std::vector<NodeId> targets(kNodes);
  std::iota(targets.begin(), targets.end(), 0);
  return Graph::from_edges(kNodes, std::vector<NodeId>(kNodes, 1), targets);
}

void check_whole_jobs(const Graph& graph, Model model, const std::string& device,
                      std::vector<DeviceCheck>& checks) {
  const auto compare = [&](const char* job, double tolerance, const auto& values) {
    checks.push_back({job, difference(values(device), values("cpu")), tolerance});
  };
  compare("fit a hub", 1e-4, [](const std::string& on) {
    return likelihoods(
        hub_graph(), {.communities = 2, .restarts = 1, .max_iterations = 2, .init = Init::kRandom},
        on);
  });
  compare("cv", 1e-3, [&](const std::string& on) {
    const FitOptions options{
        .communities = 2, .restarts = 1, .max_iterations = 3, .init = Init::kRandom, .device = on};
    const CrossValidationScore score = cross_validate(graph, {{2}, 2, options}).results[0];
    return std::vector{score.auc, score.conditional_auc, score.average_precision};
  });
  model.links = {0.5, 0.7, 0.3, 0.5, 0.5};
  compare("top edges, by smoothing and paths", 1e-5, [&](const std::string& on) {
    std::vector<double> values;
    for (const PairScore& edge : top_new_edges(model, graph, std::vector<NodeId>{0, 5, 9}, 4, {on}))
      values.push_back(edge.score);
    return values;
  });
  const Graph planted =
      generate_sbm({.nodes = 120, .communities = 3, .degree = 10, .mixing = 0.03, .device = "cpu"})
          .graph;
  compare("communities", 0.01, [&](const std::string& on) {
    const CommunityResult result = find_communities(planted, {.device = on});
    return std::vector{double(result.communities.size()), result.savings};
  });
}

}  // namespace

std::vector<DeviceCheck> check_device(const std::string& device) {
  const Graph graph = check_graph();
  std::vector<DeviceCheck> checks;
  for (FitOptions options : std::vector<FitOptions>{
           {.communities = 8, .restarts = 8, .init = Init::kRandom},
           {.communities = 2, .model = ModelKind::kCrep, .restarts = 2, .init = Init::kSpectral},
           {.communities = 5,
           .model = ModelKind::kMt,
           .assortative = true,
           .restarts = 1,
           .init = Init::kRandom},
           {.communities = 4, .model = ModelKind::kBpmf, .restarts = 2, .init = Init::kRandom},
           {.communities = 3,
           .restarts = 4,
           .init = Init::kRandom,
           .prior = 0.1,
           .precision = Precision::kFloat64},
           {.communities = 3,
           .restarts = 2,
           .init = Init::kRandom,
           .likelihood = Likelihood::kJoint},
           {.communities = 4,
           .restarts = 1,
           .init = Init::kRandom,
           .likelihood = Likelihood::kPresence,
           .tied = true},
           {.communities = 130, .assortative = true, .restarts = 1, .init = Init::kRandom},
           {.communities = 260, .assortative = true, .restarts = 1, .init = Init::kRandom}}) {
    options.max_iterations = options.communities > 100 ? 1 : 6;
    const std::vector<double> first = likelihoods(graph, options, device);
    const std::string job =
        fmt::format("fit {}, {}, K = {}, {} x {} start, {}", to_string(options.model),
                    to_string(options.likelihood), options.communities, options.restarts,
                    to_string(options.init), to_string(options.precision));
    checks.push_back({job, difference(first, likelihoods(graph, options, "cpu")),
                      options.precision == Precision::kFloat64 ? 1e-10 : 1e-4});
    if (checks.size() == 1)
      checks.push_back({"the same fit again, bit for bit",
                        difference(likelihoods(graph, options, device), first), 0.0});
  }
  const Model model =
      fit(graph, {.communities = 3, .restarts = 1, .max_iterations = 5, .device = "cpu"}).model;
  const Responsibilities here = responsibilities(model, graph, {.phi = true, .device = device});
  const Responsibilities there = responsibilities(model, graph, {.phi = true, .device = "cpu"});
  checks.push_back(
      {"rho and phi",
       std::max(difference(here.rho, there.rho), difference(here.phi.values(), there.phi.values())),
       1e-12});
  checks.push_back(
      {"a sample, edge for edge",
       sample(model, {.device = device}) == sample(model, {.device = "cpu"}) ? 0.0 : 1.0, 0.0});
  check_whole_jobs(graph, model, device, checks);
  return checks;
}

}  // namespace crep_gpu
