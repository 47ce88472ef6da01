// The generators that plant groups: the paper's benchmark, and the stochastic block models.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>

#include "base/parallel.hpp"
#include "crep_gpu/error.hpp"
#include "crep_gpu/generate.hpp"
#include "crep_gpu/sample.hpp"
#include "host/model/forms.hpp"
#include "host/model/law.hpp"
#include "host/model/reader.hpp"
#include "host/runtime/entry.hpp"
#include "host/runtime/words.hpp"
#include "host/sampling/engine.hpp"
#include "host/sampling/moments.hpp"

namespace crep_gpu {
namespace {

using host::require_option;

bool is_share(double value) { return value >= 0.0 && value <= 1.0; }

/// `Options` is any generator's, and `weight` is the total that it expects.
template <class Options>
void check_groups(const Options& options, double weight) {
  const std::size_t nodes = options.nodes;
  require_option(nodes >= 2 && nodes <= kMaxNodes, "--nodes", double(nodes), "2 to 2^31 - 1");
  require_option(options.communities >= 1 && std::size_t(options.communities) <= nodes, "-K",
                 options.communities, "1 or more, and no more than the nodes");
  require_option(options.degree > 0.0 && std::isfinite(options.degree), "--degree", options.degree,
                 "a number above 0");
  require_option(is_share(options.mixing), "--mixing", options.mixing, "0 to 1");
  host::require_room_for_sample(weight, nodes);
}

/// Sets a w that has one rate inside groups, and another between them.
void set_rates(Model& model, double inside, double between) {
  const std::size_t size = model.communities();
  if (!model.sparse) {
    model.affinity = Matrix(size, size, between);
    for (std::size_t k = 0; k < size; ++k) model.affinity(k, k) = inside;
    return;
  }
  model.sparse->affinity = {size};
  for (std::uint32_t k = 0; k < size; ++k) {
    model.sparse->affinity.add(k, inside - between);
    model.sparse->affinity.end_row();
  }
  model.sparse->out_background.assign(size, between);
  model.sparse->in_background.assign(size, 1.0);
}

/// The rates inside and between groups, of which the stronger is 1.
template <class Options>
std::pair<double, double> relative_rates(const Options& options) {
  return options.disassortative && options.communities > 1 ? std::pair(options.mixing, 1.0)
                                                           : std::pair(1.0, options.mixing);
}

/// Equal groups in order of id, with their relative rates. The model is dense if `fit` could start
/// from it, or if it `has_overlap`.
template <class Options>
Model hard_groups(const Options& options, double weight, bool has_overlap = false) {
  check_groups(options, weight);
  const std::size_t nodes = options.nodes;
  const std::size_t size = options.communities;
  const bool dense = size <= kMaxCommunities;
  require_option(dense || !(has_overlap || options.disassortative), "-K", options.communities,
                 "at most 1024 with --overlap or --disassortative");
  SparseMatrix memberships{size};
  for (std::size_t i = 0; i < nodes; ++i) {
    memberships.add(std::uint32_t(i * size / nodes), 1.0);
    memberships.end_row();
  }
  Model model{Labels::sequence(nodes)};
  if (dense) {
    host::require_memory(16.0 * double(nodes) * double(size), "the planted model",
                         "ask for fewer nodes or communities");
    model.out_membership = model.in_membership = host::in_full(host::table_of(memberships));
  } else {
    model.sparse = {memberships, memberships};
  }
  const auto [inside, between] = relative_rates(options);
  set_rates(model, inside, between);
  return model;
}

/// The factor on every rate with which samples have this weight.
double scale_for(const Model& model, double weight) {
  const std::optional<double> scale = host::scale_for_weight(model, weight);
  if (!scale)
    throw OptionError("these settings allow no edge; use fewer communities, or --mixing above 0");
  return *scale;
}

/// u_i and v_i are node i's activity, in its group alone. Of what it sends, the share `mixing` goes
/// to all nodes by their activity, and the rest likewise to its own group.
SparseParameters heavy_tailed_groups(const DcsbmOptions& options) {
  const std::size_t size = options.communities;
  // Sizes follow a Pareto law of exponent 3, taken at evenly spaced quantiles.
  std::vector<double> ladder(size);
  for (std::size_t k = 0; k < size; ++k) ladder[k] = std::sqrt(double(size) / (double(k) + 0.5));
  std::partial_sum(ladder.begin(), ladder.end(), ladder.begin());
  // No node is expected to reach more than a tenth of the others.
  const double most = std::max(0.1 * double(options.nodes) / options.degree, 1.0);
  SparseMatrix rows{size, std::vector<std::uint64_t>(options.nodes + 1),
                    std::vector<std::uint32_t>(options.nodes), std::vector<double>(options.nodes)};
  std::iota(rows.offsets.begin(), rows.offsets.end(), 0);
  parallel_ranges(options.nodes, 1 << 12, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      kernels::Random random(options.seed, kernels::Purpose::kPlanting, i);
      rows.indices[i] = std::uint32_t(
          std::ranges::lower_bound(ladder, random.uniform() * ladder.back()) - ladder.begin());
      rows.values[i] = std::min(std::pow(random.uniform(), 1.0 / (1.0 - options.exponent)), most);
    }
  });
  const std::vector<double> activity = host::margins_of(rows)[1];
  const double all = std::accumulate(activity.begin(), activity.end(), 0.0);
  SparseParameters result{
      rows, rows, {size}, std::vector(size, options.mixing), std::vector(size, 1.0 / all)};
  for (std::uint32_t k = 0; k < size; ++k) {
    if (activity[k] > 0.0) result.affinity.add(k, (1.0 - options.mixing) / activity[k]);
    result.affinity.end_row();
  }
  return result;
}

void check_eta(double eta) {
  require_option(eta >= 0.0 && eta < 1.0, "--eta", eta, "a value from 0 up to but not including 1");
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
  check_eta(options.eta);
  require_option(is_share(options.overlap), "--overlap", options.overlap, "0 to 1");
  require_option(is_share(options.correlation), "--correlation", options.correlation, "0 to 1");
  require_option(options.alpha >= 1e-6 && options.alpha <= 1e6, "--alpha", options.alpha,
                 "1e-6 to 1e6");
  return host::entered(options.threads, [&] {
    Model truth = hard_groups(options, weight, options.overlap > 0.0);
    truth.eta = options.eta;
    truth.likelihood = options.likelihood;
    truth.binary = host::has_binary_law(options.likelihood);
    mix_memberships(truth, options);
    host::scale_rates(truth, scale_for(truth, weight));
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
    const double scale = scale_for(truth, edges);
    const auto [inside, between] = relative_rates(options);
    const double highest = scale * std::max(inside, between);
    require_option(highest < 1.0, "--degree", options.degree,
                   fmt::format("less than {:.4g}, at which the densest blocks are full",
                               options.degree / highest));
    // A Poisson count of rate -log(1 - p) is above zero with probability p.
    set_rates(truth, -std::log1p(-inside * scale), -std::log1p(-between * scale));
    Graph graph = sample(truth, {.seed = options.seed, .binary = true, .device = options.device});
    set_rates(truth, inside * scale, between * scale);
    truth.binary = true;
    truth.settings = fmt::format(
        R"({{"generator": "sbm", "degree": {}, "mixing": {}, "disassortative": {}, "seed": {}}})",
        options.degree, options.mixing, options.disassortative, options.seed);
    return PlantedNetwork{std::move(graph), std::move(truth)};
  });
}

PlantedNetwork generate_dcsbm(const DcsbmOptions& options) {
  const double edges = options.degree * double(options.nodes);
  check_eta(options.eta);
  require_option(options.exponent > 2.0, "--exponent", options.exponent, "a number above 2");
  return host::entered(options.threads, [&] {
    check_groups(options, edges);
    Model truth{.labels = Labels::sequence(options.nodes),
                .eta = options.eta,
                .binary = true,
                .likelihood = Likelihood::kPresence,
                .tied = true,
                .sparse = heavy_tailed_groups(options)};
    host::scale_rates(truth, scale_for(truth, edges));
    truth.settings = fmt::format(
        R"({{"generator": "dcsbm", "degree": {}, "mixing": {}, "exponent": {}, "seed": {}}})",
        options.degree, options.mixing, options.exponent, options.seed);
    Graph graph = sample(truth, {.seed = options.seed, .device = options.device});
    return PlantedNetwork{std::move(graph), std::move(truth)};
  });
}

}  // namespace crep_gpu
