#include "reference/pair_laws.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <vector>

namespace crep_gpu::reference {
namespace {

using Real = long double;

/// A value and its derivative.
struct Dual {
  Dual(Real v, Real s = 0) : value(v), slope(s) {}
  Real value, slope;
};

Dual operator+(Dual a, Dual b) { return {a.value + b.value, a.slope + b.slope}; }
Dual operator-(Dual a, Dual b) { return {a.value - b.value, a.slope - b.slope}; }
Dual operator*(Dual a, Dual b) {
  return {a.value * b.value, a.slope * b.value + a.value * b.slope};
}
Dual exp(Dual a) { return {std::exp(a.value), a.slope * std::exp(a.value)}; }
Dual expm1(Dual a) { return {std::expm1(a.value), a.slope * std::exp(a.value)}; }
Dual log(Dual a) { return {std::log(a.value), a.slope / a.value}; }
/// weight x log(mean), which is 0 for no weight.
Dual weighted_log(Real weight, Dual mean) { return weight > 0 ? weight * log(mean) : 0; }

Real cost(const Model& model, Real eta) {
  return model.likelihood == Likelihood::kJoint ? (1 + 1 / (1 - eta)) / 2 : 1;
}

/// The log-probability that x is drawn from its marginal and y given it, less the factorials.
Dual drawn_first(Dual a, Dual b, Real x, Real y, Real eta) {
  const Dual first = (a + eta * b) * (1 / (1 - eta * eta));
  const Dual second = b + eta * x;
  return weighted_log(x, first) - first + weighted_log(y, second) - second;
}

/// The chance of presence, times exp(a + b), where approaches are kept or returned at these rates.
Dual presence(Dual kept_a, Dual kept_b, Dual returned, Real x, Real y) {
  if (x > 0 && y > 0) return expm1(kept_a + kept_b + returned) - expm1(kept_a) - expm1(kept_b);
  return x > 0 ? expm1(kept_a) : y > 0 ? expm1(kept_b) : 1;
}

/// The log-probability of a pair that has an edge, plus C (a + b).
Dual term(const Model& model, Dual a, Dual b, Real x, Real y) {
  const Real eta = model.eta;
  if (model.likelihood == Likelihood::kPresence)
    return log(presence((1 - eta) * a, (1 - eta) * b, eta * (a + b), x, y));
  if (model.likelihood == Likelihood::kPseudo)
    return weighted_log(x, a + eta * y) + weighted_log(y, b + eta * x) - eta * (x + y);
  const Dual one = drawn_first(a, b, x, y, eta);
  const Dual other = drawn_first(b, a, y, x, eta);
  const Real top = std::max(one.value, other.value);
  return top + log(0.5L * (exp(one - top) + exp(other - top))) + cost(model, eta) * (a + b);
}

/// Calls `body(i, j, a, b, x, y)` for each ordered pair with an edge either way.
template <class Body>
void for_dyads(const Matrix& weights, const Model& model, const Body& body) {
  for (std::size_t i = 0; i < model.nodes(); ++i) {
    for (std::size_t j = 0; j < model.nodes(); ++j) {
      if (weights(i, j) + weights(j, i) > 0.0)
        body(i, j, lambda0(model, i, j), lambda0(model, j, i), weights(i, j), weights(j, i));
    }
  }
}

Real next_eta(const Matrix& weights, const Model& model) {
  const Real eta = model.eta;
  Real total = 0, communities = 0, returned = 0, first = 0, skew = 0;
  for_dyads(weights, model, [&](std::size_t, std::size_t, Real a, Real b, Real x, Real y) {
    total += x;
    communities += a * term(model, {a, 1}, b, x, y).slope;
    if (model.likelihood == Likelihood::kPresence) {
      returned +=
          eta * a * log(presence((1 - eta) * a, (1 - eta) * b, {eta * (a + b), 1}, x, y)).slope;
      return;
    }
    const Real lead = drawn_first(a, b, x, y, eta).value - drawn_first(b, a, y, x, eta).value;
    const Real p = model.likelihood == Likelihood::kJoint ? 1 / (1 + std::exp(-lead)) : 0;
    first += p * x;
    skew += (p - 0.5L) * a;
    if (x > 0) returned += p * x * eta * b / (a + eta * b) + (1 - p) * x * eta * y / (a + eta * y);
  });
  if (model.likelihood == Likelihood::kPseudo) return returned / total;
  if (model.likelihood == Likelihood::kPresence) return returned / communities;
  const auto slope = [&](Real at) {
    const Dual e{at, 1};
    const Dual inverse_sum = exp(0 - log(1 + e));
    const Dual c = 0.5L * (1 + exp(0 - log(1 - e)));
    return (returned * log(e) - first * (log(1 - e * e) + e) + skew * e * inverse_sum -
            communities * log(c))
        .slope;
  };
  Real low = 0;
  Real high = 1 - 1e-5;
  while (high - low > 1e-17L) (slope((low + high) / 2) > 0 ? low : high) = (low + high) / 2;
  return high;
}

std::vector<double> column_sums(const Matrix& matrix) {
  std::vector<double> sums(matrix.columns());
  for (std::size_t at = 0; at < matrix.values().size(); ++at)
    sums[at % sums.size()] += matrix.values()[at];
  return sums;
}

double sum_of(std::span<const double> row) { return std::accumulate(row.begin(), row.end(), 0.0); }

/// By side: a node's expected counts, what each is divided by, and its old memberships.
using Rows = std::array<std::span<double>, 2>;

void update_row(const Rows& counts, const Rows& divisors, const Rows& row, bool tied,
                bool constrained) {
  const std::size_t size = row[0].size();
  std::vector<double> shares(size);
  for (std::size_t k = 0; k < size; ++k) {
    const double divisor = sum_of(row[0]) * divisors[0][k] + sum_of(row[1]) * divisors[1][k];
    shares[k] = divisor > 0.0 ? (counts[0][k] + counts[1][k]) / (constrained ? 1.0 : divisor) : 0.0;
  }
  for (const int side : {0, 1}) {
    const double expected =
        std::inner_product(shares.begin(), shares.end(), divisors[side].begin(), 0.0);
    for (std::size_t k = 0; k < size; ++k) {
      row[side][k] = !tied            ? counts[side][k] / (constrained ? 1.0 : divisors[side][k])
                     : constrained    ? shares[k]
                     : expected > 0.0 ? shares[k] * sum_of(counts[side]) / expected
                                      : 0.0;
    }
    const double sum = sum_of(row[side]);
    for (double& value : row[side]) value /= constrained && sum > 0.0 ? sum : 1.0;
  }
}

}  // namespace

double pair_probability(double a, double b, double eta_i, double eta_j, int x, int y) {
  constexpr int kMostApproaches = 120;
  // The chances of no approach, of some with no reply, and of a reply.
  const auto outcomes = [](Real rate, Real eta) {
    std::array<Real, 3> chances{std::exp(-rate), 0, 0};
    Real poisson = chances[0];
    for (int n = 1; n <= kMostApproaches; ++n) {
      poisson *= rate / n;
      chances[1] += poisson * std::pow(1 - eta, n);
      chances[2] += poisson * (1 - std::pow(1 - eta, n));
    }
    return chances;
  };
  const auto of_i = outcomes(a, eta_j);
  const auto of_j = outcomes(b, eta_i);
  Real chance = 0;
  for (int m = 0; m < 3; ++m) {
    for (int n = 0; n < 3; ++n) {
      if ((m > 0 || n == 2) == (x > 0) && (n > 0 || m == 2) == (y > 0)) chance += of_i[m] * of_j[n];
    }
  }
  return double(chance);
}

double cost(const Model& model) { return double(cost(model, model.eta)); }

double pair_probability(const Model& model, double a, double b, int x, int y) {
  const Real eta = model.eta;
  return double(std::exp(-a - b) *
                presence((1 - eta) * a, (1 - eta) * b, eta * (a + b), x, y).value);
}

double log_likelihood(const Matrix& adjacency, const Model& model) {
  Real sum = 0;
  for_dyads(adjacency, model, [&](std::size_t, std::size_t, Real a, Real b, Real x, Real y) {
    sum += term(model, a, b, x, y).value / 2;
  });
  for (std::size_t i = 0; i < model.nodes(); ++i) {
    for (std::size_t j = 0; j < model.nodes(); ++j)
      sum -= cost(model, model.eta) * lambda0(model, i, j);
  }
  return double(sum);
}

Model paired_step(const Matrix& adjacency, const Model& model, const Rules& rules) {
  const std::size_t size = model.communities();
  const std::size_t nodes = model.nodes();
  const Matrix& u = model.out_membership;
  const Matrix& v = model.in_membership;
  const Matrix& w = model.affinity;
  // The derivatives of the pairs' terms in w' u_i, and in w v_j.
  Matrix out(nodes, size), in(nodes, size);
  for_dyads(adjacency, model, [&](std::size_t i, std::size_t j, Real a, Real b, Real x, Real y) {
    const auto ratio = double(term(model, {a, 1}, b, x, y).slope);
    for (std::size_t k = 0; k < size; ++k) {
      out(i, k) += ratio * v(j, k);
      in(j, k) += ratio * u(i, k);
    }
  });
  std::vector<double> su = column_sums(u), sv = column_sums(v), sent(size), received(size);
  Matrix sends(nodes, size, rules.prior), receives(nodes, size, rules.prior), blocks(size, size);
  for (std::size_t k = 0; k < size; ++k) {
    sent[k] += rules.prior * double(nodes) / su[k];
    received[k] += rules.prior * double(nodes) / sv[k];
    for (std::size_t q = 0; q < size; ++q) {
      if (w(k, q) == 0.0) continue;
      sent[k] += cost(model) * w(k, q) * sv[q];
      received[q] += cost(model) * w(k, q) * su[k];
      for (std::size_t i = 0; i < nodes; ++i) {
        sends(i, k) += u(i, k) * w(k, q) * std::max(out(i, q), 0.0);
        receives(i, q) += v(i, q) * w(k, q) * std::max(in(i, k), 0.0);
        blocks(k, q) += u(i, k) * w(k, q) * std::max(out(i, q), 0.0);
      }
    }
  }

  Model next = model;
  for (std::size_t i = 0; i < nodes; ++i) {
    update_row({sends.row(i), receives.row(i)}, {sent, received},
               {next.out_membership.row(i), next.in_membership.row(i)}, model.tied,
               rules.constrained);
  }
  if (rules.fit_eta) next.eta = double(next_eta(adjacency, model));
  su = column_sums(next.out_membership);
  sv = column_sums(next.in_membership);
  for (std::size_t b = 0; b < size * size; ++b)
    next.affinity.values()[b] = blocks.values()[b] / (cost(next) * su[b / size] * sv[b % size]);
  return next;
}

}  // namespace crep_gpu::reference
