// Compares a device with the CPU on small jobs that reach every kernel.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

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
           .tied = true}}) {
    options.max_iterations = 6;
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
  return checks;
}

}  // namespace crep_gpu
