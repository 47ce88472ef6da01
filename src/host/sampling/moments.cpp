// What a model's samples have on average, from K x K sums for Poisson weights. Samples have no
// self-loops, so the diagonal is taken out of every sum.
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <numeric>

#include "base/parallel.hpp"
#include "crep_gpu/error.hpp"
#include "crep_gpu/sample.hpp"
#include "host/model/law.hpp"
#include "host/model/model_view.hpp"
#include "host/runtime/entry.hpp"
#include "host/sampling/moments.hpp"
#include "host/sampling/pair_sums.hpp"

namespace crep_gpu {
namespace {

/// The sums of lambda0_ii and of its square.
std::array<double, 2> diagonal_sums(const host::ModelReader& model) {
  const auto sums =
      parallel_sums(model.view().nodes, 2, [&](std::size_t begin, std::size_t end, double* sum) {
        for (std::size_t i = begin; i < end; ++i) {
          const double rate = model.rate(i, i);
          sum[0] += rate;
          sum[1] += rate * rate;
        }
      });
  return {sums[0], sums[1]};
}

/// a' b
Matrix gram(const Matrix& a, const Matrix& b) {
  const std::size_t size = a.columns();
  Matrix result(size, size);
  std::ranges::copy(parallel_sums(a.rows(), size * size,
                                  [&](std::size_t begin, std::size_t end, double* sums) {
                                    for (std::size_t i = begin; i < end; ++i) {
                                      for (std::size_t k = 0; k < size; ++k) {
                                        const double factor = a(i, k);
                                        for (std::size_t q = 0; factor != 0.0 && q < size; ++q)
                                          sums[k * size + q] += factor * b(i, q);
                                      }
                                    }
                                  }),
                    result.values().begin());
  return result;
}

Matrix transposed(const Matrix& matrix) {
  Matrix result(matrix.columns(), matrix.rows());
  for (std::size_t k = 0; k < matrix.rows(); ++k) {
    for (std::size_t q = 0; q < matrix.columns(); ++q) result(q, k) = matrix(k, q);
  }
  return result;
}

double trace_of_product(const Matrix& a, const Matrix& b) {
  return std::inner_product(a.values().begin(), a.values().end(), transposed(b).values().begin(),
                            0.0);
}

/// Over pairs of distinct nodes, the sums of lambda0_ij^2 and of lambda0_ij lambda0_ji.
std::array<double, 2> product_sums(const Model& model, double diagonal_squares) {
  if (model.sparse) {
    const host::PairSums pairs(model);
    return {pairs([](double a, double, auto) { return a * a; }),
            pairs([](double a, double b, auto) { return a * b; })};
  }
  const Matrix& u = model.out_membership;
  const Matrix& v = model.in_membership;
  const Matrix& w = model.affinity;
  // They are tr(w' U'U w V'V) and tr((w' U'V)^2).
  const Matrix cross = gram(w, gram(u, v));
  return {trace_of_product(gram(w, gram(u, u)), gram(transposed(w), gram(v, v))) - diagonal_squares,
          trace_of_product(cross, cross) - diagonal_squares};
}

/// For unweighted samples, with every rate times `scale`.
double expected_edges(const host::PairSums& pairs, const Model& model, double scale = 1.0) {
  return host::with_law(model, [&](auto law) {
    return pairs([&](double a, double b, kernels::Etas etas) {
      return law.marginal(etas, scale * a, scale * b);
    });
  });
}

/// The mean over the edges of unweighted samples of `f(law, etas, dyad)`.
template <class F>
double mean_over_edges(const Model& model, const F& f) {
  const host::PairSums pairs(model);
  const double edges = expected_edges(pairs, model);
  return edges == 0.0
             ? 0.0
             : host::with_law(model, [&](auto law) {
                 return pairs([&](double a, double b, kernels::Etas etas) {
                   return law.marginal(etas, a, b) * f(law, etas, host::Dyad{a, b, 1.0, 0.0});
                 });
               }) / edges;
}

}  // namespace

host::Outline host::outline_of(const Model& model) {
  const PairSums pairs(model, std::size_t{1} << 15);
  const auto any = kernels::Presence::any;
  Outline outline;
  double joined = 0.0;
  if (has_binary_law(model.likelihood)) {
    outline.weight = outline.edges = expected_edges(pairs, model);
    joined = pairs([&](double a, double b, auto) { return any(a + b); });
  } else {
    // A coin says which direction is drawn first, from its marginal m. Each sum is of both cases.
    const double eta = model.eta;
    const double unanswered = std::exp(-eta);
    const auto m = [&](double a, double b) { return kernels::PoissonReplies::marginal(eta, a, b); };
    const auto two_or_more = [&](double mean) { return any(mean) - mean * std::exp(-mean); };
    outline.weight = pairs([&](double a, double b, auto) { return m(a, b); });
    outline.edges = 0.5 * pairs([&](double a, double b, auto) {
                      return any(m(a, b)) + any(a + m(b, a) * (1.0 - unanswered));
                    });
    joined = pairs([&](double a, double b, auto) { return any(m(a, b) + b); });
    outline.repeated_one_way =
        0.5 * pairs([&](double a, double b, auto) {
          return std::exp(-b - m(a, b) * (1.0 - unanswered)) * two_or_more(m(a, b) * unanswered) +
                 std::exp(-m(b, a)) * two_or_more(a);
        });
  }
  outline.reciprocity = outline.edges > 0.0 ? 2.0 - joined / outline.edges : 0.0;
  return outline;
}

double host::mean_weight(const Model& model) {
  const std::vector<double>& all = model.weights;
  return all.empty() || !has_binary_law(model.likelihood)
             ? 1.0
             : std::accumulate(all.begin(), all.end(), 0.0) / double(all.size());
}

std::optional<double> host::scale_for_weight(const Model& model, double weight) {
  if (!has_binary_law(model.likelihood)) {
    const double own = expected_weight(model);
    return own > 0.0 ? std::optional(weight / own) : std::nullopt;
  }
  const PairSums pairs(model);
  const double mass = pairs([](double a, double, auto) { return a; });
  if (mass == 0.0) return std::nullopt;
  // The edges are concave in the scale, so secants from below stay below the answer.
  std::array<double, 2> last{0.0, 0.0};
  double scale = weight / (mass * (1.0 + model.eta));
  for (int step = 0; step < 60; ++step) {
    const double edges = expected_edges(pairs, model, scale);
    if (edges >= weight * (1.0 - 1e-7)) return scale;
    if (edges <= last[1]) break;
    const double slope = (edges - last[1]) / (scale - last[0]);
    last = {scale, edges};
    scale += (weight - edges) / slope;
  }
  throw OptionError(fmt::format(
      "unweighted samples of this model have at most about {:.6g} edges; ask for fewer than {:.6g}",
      last[1], weight));
}

double expected_weight(const Model& model) {
  host::require_marginals(model);
  return host::entered(0, [&] {
    if (host::has_binary_law(model.likelihood))
      return expected_edges(host::PairSums(model), model) * host::mean_weight(model);
    const host::ModelReader reader(model);
    return std::max(0.0, reader.mass() - diagonal_sums(reader)[0]) / (1.0 - model.eta);
  });
}

double expected_weighted_reciprocity(const Model& model) {
  host::require_marginals(model);
  return host::entered(0, [&] {
    if (host::has_binary_law(model.likelihood)) {
      return mean_over_edges(model, [&](auto law, kernels::Etas etas, const host::Dyad& edge) {
        return law.conditional(reversed(etas), reversed(edge));
      });
    }
    const host::ModelReader reader(model);
    const double eta = model.eta;
    const auto [diagonal, diagonal_squares] = diagonal_sums(reader);
    const auto [squares, opposites] = product_sums(model, diagonal_squares);
    // E[r_w] = eta + sum (lambda0_ij m_ji + eta m_ji^2) / sum m_ij
    const double damping = 1.0 - eta * eta;
    const double products =
        (opposites + eta * squares) / damping +
        eta * ((1.0 + eta * eta) * squares + 2.0 * eta * opposites) / (damping * damping);
    const double mass = reader.mass() - diagonal;
    return mass > 0.0 ? eta + products * (1.0 - eta) / mass : 0.0;
  });
}

double cr_ratio(const Model& model) {
  if (!host::has_binary_law(model.likelihood)) return 1.0 - model.eta;
  validate(model);
  return host::entered(0, [&] {
    return mean_over_edges(model, [&](auto law, kernels::Etas etas, const host::Dyad& edge) {
      return law.community_ratio(etas, edge.rate, edge.reverse_rate);
    });
  });
}

}  // namespace crep_gpu
