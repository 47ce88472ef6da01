// The generators that plant groups: the paper's benchmark, and the stochastic block model.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>

#include "base/parallel.hpp"
#include "crep_gpu/error.hpp"
#include "crep_gpu/generate.hpp"
#include "crep_gpu/sample.hpp"
#include "host/model/law.hpp"
#include "host/runtime/entry.hpp"
#include "host/runtime/words.hpp"
#include "host/sampling/engine.hpp"
#include "host/sampling/moments.hpp"

namespace crep_gpu {
namespace {

using host::require_option;

bool is_share(double value) { return value >= 0.0 && value <= 1.0; }

/// Equal groups in order of id, with w of 1 in the stronger blocks. `Options` is either
/// generator's.
template <class Options>
Model hard_groups(const Options& options, double weight) {
  const std::size_t nodes = options.nodes;
  const std::size_t size = options.communities;
  require_option(nodes >= 2 && nodes <= kMaxNodes, "--nodes", double(nodes), "2 to 2^31 - 1");
  require_option(options.communities >= 1 && size <= std::min<std::size_t>(nodes, kMaxCommunities),
                 "-K", options.communities, "1 to 1024, and no more than the nodes");
  require_option(options.degree > 0.0 && std::isfinite(options.degree), "--degree", options.degree,
                 "a number above 0");
  require_option(is_share(options.mixing), "--mixing", options.mixing, "0 to 1");
  host::require_room_for_sample(weight, nodes);
  host::require_memory(16.0 * double(nodes) * double(size), "the planted model",
                       "ask for fewer nodes or communities");

  Model model{Labels::sequence(nodes), Matrix(nodes, size), Matrix(nodes, size),
              Matrix(size, size, options.disassortative ? 1.0 : options.mixing)};
  for (std::size_t k = 0; k < size; ++k)
    model.affinity(k, k) = options.disassortative && size > 1 ? options.mixing : 1.0;
  for (std::size_t i = 0; i < nodes; ++i)
    model.out_membership(i, i * size / nodes) = model.in_membership(i, i * size / nodes) = 1.0;
  return model;
}

void rescale(Model& model, double weight) {
  const std::optional<double> scale = host::scale_for_weight(model, weight);
  if (!scale)
    throw OptionError("these settings allow no edge; use fewer communities, or --mixing above 0");
  for (double& value : model.affinity.values()) value *= *scale;
}

void draw_mixed_row(std::span<double> row, const BenchmarkOptions& options, host::Engine& engine) {
  // Gamma(a) is Gamma(a + 1) U^(1/a). In logarithms, a tiny shape cannot underflow a whole row.
  std::gamma_distribution<double> gamma(options.alpha + 1.0);
  for (double& value : row) {
    value = std::log(gamma(engine));
    value += std::log(engine.uniform()) / options.alpha;
  }
  const bool normalise = options.memberships == MembershipLaw::kDirichlet;
  const double largest = normalise ? std::ranges::max(row) : 0.0;
  for (double& value : row) value = std::exp(value - largest);
  const double sum = normalise ? std::accumulate(row.begin(), row.end(), 0.0) : 1.0;
  for (double& value : row) value /= sum;
}

void mix_memberships(Model& model, const BenchmarkOptions& options) {
  // Selection sampling: exactly this many nodes, each set of them as likely as any other.
  std::vector<NodeId> mixed;
  kernels::Random random(options.seed, kernels::Purpose::kPlanting, 0);
  const auto wanted = std::size_t(std::llround(options.overlap * double(options.nodes)));
  for (NodeId i = 0; mixed.size() < wanted; ++i) {
    if (random.below(NodeId(options.nodes - i)) < wanted - mixed.size()) mixed.push_back(i);
  }
  parallel_ranges(mixed.size(), 1024, [&](std::size_t begin, std::size_t end) {
    for (std::size_t m = begin; m < end; ++m) {
      host::Engine engine(options.seed, kernels::Purpose::kPlanting, mixed[m], 1);
      const auto u = model.out_membership.row(mixed[m]);
      const auto v = model.in_membership.row(mixed[m]);
      draw_mixed_row(u, options, engine);
      draw_mixed_row(v, options, engine);
      for (std::size_t k = 0; k < u.size(); ++k) v[k] = std::lerp(v[k], u[k], options.correlation);
    }
  });
}

}  // namespace

PlantedNetwork generate_benchmark(const BenchmarkOptions& options) {
  const double weight =
      options.expected_weight.value_or(options.degree * double(options.nodes) / 2.0);
  require_option(!options.expected_weight || (weight > 0.0 && std::isfinite(weight)),
                 "--expected-weight", weight, "a number above 0");
  require_option(options.eta >= 0.0 && options.eta < 1.0, "--eta", options.eta,
                 "a value from 0 up to but not including 1");
  require_option(is_share(options.overlap), "--overlap", options.overlap, "0 to 1");
  require_option(is_share(options.correlation), "--correlation", options.correlation, "0 to 1");
  require_option(options.alpha >= 1e-6 && options.alpha <= 1e6, "--alpha", options.alpha,
                 "1e-6 to 1e6");
  return host::entered(options.threads, [&] {
    Model truth = hard_groups(options, weight);
    truth.eta = options.eta;
    truth.likelihood = options.likelihood;
    truth.binary = host::has_binary_law(options.likelihood);
    mix_memberships(truth, options);
    rescale(truth, weight);
    truth.settings = fmt::format(
        R"({{"generator": "benchmark", "expected_weight": {}, "overlap": {}, "memberships": "{}", "alpha": {}, )"
        R"("correlation": {}, "mixing": {}, "disassortative": {}, "binary": {}, "seed": {}}})",
        weight, options.overlap,
        options.memberships == MembershipLaw::kGamma ? "gamma" : "dirichlet", options.alpha,
        options.correlation, options.mixing, options.disassortative, options.binary, options.seed);
    Graph graph =
        sample(truth, {.seed = options.seed, .binary = options.binary, .device = options.device});
    return PlantedNetwork{std::move(graph), std::move(truth)};
  });
}

PlantedNetwork generate_sbm(const SbmOptions& options) {
  return host::entered(options.threads, [&] {
    const double edges = options.degree * double(options.nodes);
    Model truth = hard_groups(options, edges);
    rescale(truth, edges);
    const Matrix probabilities = truth.affinity;
    const double highest = std::ranges::max(probabilities.values());
    require_option(highest < 1.0, "--degree", options.degree,
                   fmt::format("less than {:.4g}, at which the densest blocks are full",
                               options.degree / highest));
    // A Poisson count of rate -log(1 - p) is above zero with probability p.
    for (double& value : truth.affinity.values()) value = -std::log1p(-value);
    Graph graph = sample(truth, {.seed = options.seed, .binary = true, .device = options.device});
    truth.affinity = probabilities;
    truth.binary = true;
    truth.settings = fmt::format(
        R"({{"generator": "sbm", "degree": {}, "mixing": {}, "disassortative": {}, "seed": {}}})",
        options.degree, options.mixing, options.disassortative, options.seed);
    return PlantedNetwork{std::move(graph), std::move(truth)};
  });
}

}  // namespace crep_gpu
