#include "host/blocks/description.hpp"

#include <algorithm>
#include <cmath>

namespace crep_gpu::host {
namespace {

using kernels::Insides;
using kernels::Sums;

/// The log-likelihood of so many heavy pairs among so many, at their own share.
double coin_likelihood(std::int64_t heavy_ends, std::int64_t ends) {
  const auto term = [&](std::int64_t some) {
    return some > 0 ? 0.5 * double(some) * std::log(double(some) / double(ends)) : 0.0;
  };
  return term(heavy_ends) + term(ends - heavy_ends);
}

std::vector<Insides> insides_by_scope(std::span<const Sums> groups, std::span<const Sums> scopes) {
  std::vector<Insides> insides(scopes.size());
  for (const Sums& group : groups) {
    const Insides part = kernels::insides_of(group, scopes[group.scope]);
    Insides& total = insides[group.scope];
    total = {total.ends + part.ends, total.heavy_ends + part.heavy_ends,
             total.expected + part.expected};
  }
  return insides;
}

}  // namespace

std::vector<Description> describe_scopes(std::span<const Sums> groups, std::span<const Sums> scopes,
                                         const kernels::Terms& terms) {
  const std::vector<Insides> insides = insides_by_scope(groups, scopes);
  std::vector<Description> result(scopes.size());
  for (std::size_t s = 0; s < scopes.size(); ++s)
    result[s].omega = kernels::omega_of(insides[s], scopes[s]);
  for (const Sums& group : groups) {
    if (group.nodes == 0) continue;
    const double pairs = 0.5 * double(scopes[group.scope].degree);
    Description& own = result[group.scope];
    own.log_likelihood += kernels::fit_of(0.5 * double(group.ends), double(group.degree),
                                          group.nodes, own.omega / (4.0 * pairs));
    own.savings += terms.penalty * kernels::naming_of(group.nodes, 0.5 * std::log(pairs));
    ++own.count;
  }
  for (std::size_t s = 0; s < scopes.size(); ++s) {
    Description& own = result[s];
    if (own.count < 2) {
      own = {.count = own.count};
      continue;
    }
    const Sums& whole = scopes[s];
    const double pairs = 0.5 * double(whole.degree);
    const double nodes = whole.nodes;
    const double density = 2.0 * pairs / (nodes * (nodes - 1.0));
    // What omega does to all pairs, and what the terms of a single group come to.
    own.log_likelihood +=
        pairs * (std::log(own.omega) + 1.0 - own.omega -
                 density * std::pow(1.0 - own.omega, 2) / 2 + std::log1p(-1.0 / nodes));
    const double cost = 0.5 * std::log(pairs);
    const double by_weights =
        coin_likelihood(insides[s].heavy_ends, insides[s].ends) +
        coin_likelihood(whole.heavy_ends - insides[s].heavy_ends, whole.ends - insides[s].ends) -
        coin_likelihood(whole.heavy_ends, whole.ends);
    own.weights = std::max(0.0, by_weights - cost);
    own.savings +=
        own.log_likelihood + own.weights - terms.penalty * kernels::naming_of(nodes, cost);
    own.log_likelihood += own.weights > 0.0 ? by_weights : 0.0;
  }
  return result;
}

Description describe_whole(std::vector<Sums> groups, std::span<const Sums> scopes,
                           const kernels::Terms& terms) {
  Sums whole;
  for (const Sums& scope : scopes) whole = kernels::joined(whole, scope, 0);
  for (Sums& group : groups) group.scope = 0;
  return describe_scopes(groups, {&whole, 1}, terms)[0];
}

kernels::Baseline baseline_of_whole(std::vector<Sums> groups) {
  Sums whole;
  for (Sums& group : groups) {
    group.scope = 0;
    whole = kernels::joined(whole, group, 0);
  }
  return kernels::baseline_of(insides_by_scope(groups, {&whole, 1})[0], whole);
}

}  // namespace crep_gpu::host
