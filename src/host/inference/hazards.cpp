#include "host/inference/hazards.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "base/parallel.hpp"

namespace crep_gpu::host {
namespace {

/// A cause that always comes with an edge would grow for ever.
constexpr double kMostWeight = 8.0;

/// The derivatives of the edges' part of the log-likelihood by the weights.
struct HazardSlopes {
  HazardSlopes(const SparseMatrix& causes, std::span<const double> weights, bool second)
      : size(causes.columns) {
    const auto add = [&](std::size_t begin, std::size_t end, double* sum) {
      for (std::size_t row = begin; row < end; ++row) {
        const std::size_t first = causes.offsets[row], last = causes.offsets[row + 1];
        double hazard = 1e-100;
        for (std::size_t e = first; e < last; ++e)
          hazard += weights[causes.indices[e]] * causes.values[e];
        const double inverse =
            hazard < 0.25 ? 1.0 / hazard + 0.5 + hazard / 12 : 1.0 / (1.0 - std::exp(-hazard));
        for (std::size_t e = first; e < last; ++e) {
          const std::size_t c = causes.indices[e];
          sum[c] += causes.values[e] * inverse;
          sum[size + c] += 1.0;
          const double bend = causes.values[e] * inverse * (inverse - 1.0);
          for (std::size_t f = first; second && f <= e; ++f)
            sum[(2 + c) * size + causes.indices[f]] += bend * causes.values[f];
        }
      }
    };
    sums = parallel_sums(causes.rows(), (second ? 2 + size : 2) * size, add);
  }

  double slope(std::size_t c) const { return sums[c]; }
  double edges_with(std::size_t c) const { return sums[size + c]; }
  double curvature(std::size_t a, std::size_t b) const {
    return sums[(2 + std::max(a, b)) * size + std::min(a, b)];
  }

  /// The inverse of the curvature among the free causes, times a vector.
  std::vector<double> solve(std::span<const std::size_t> free,
                            std::span<const double> given) const {
    const auto count = Eigen::Index(free.size());
    Eigen::MatrixXd matrix(count, count);
    Eigen::VectorXd side(count);
    for (Eigen::Index a = 0; a < count; ++a) {
      side(a) = given[free[a]];
      // Causes may be alike, as all traces are in a log of two slices.
      for (Eigen::Index b = 0; b < count; ++b)
        matrix(a, b) = curvature(free[a], free[b]) * (a == b ? 1.0 + 1e-6 : 1.0);
    }
    side = matrix.ldlt().solve(side);
    std::vector<double> result(size);
    for (Eigen::Index a = 0; a < count; ++a) result[free[a]] = side(a);
    return result;
  }

  std::size_t size;
  std::vector<double> sums;
};

void em_step(Hazards& fit, const HazardSlopes& slopes) {
  for (std::size_t c = 0; c < slopes.size; ++c) {
    fit.weights[c] *= fit.totals[c] > 0.0 ? slopes.slope(c) / fit.totals[c] : 0.0;
    if (c > 0) fit.weights[c] = std::min(fit.weights[c], kMostWeight);
  }
}

/// A weight that would leave its range, or shrink by too much at once, is held at that bound.
/// Returns the nats that the step promises.
double newton_step(Hazards& fit, const HazardSlopes& slopes) {
  constexpr double kMostShrinking = 0.1;
  std::vector<double> gradient(slopes.size);
  std::vector<std::size_t> free;
  for (std::size_t c = 0; c < slopes.size; ++c) {
    gradient[c] = slopes.slope(c) - fit.totals[c];
    if (fit.weights[c] > 0.0 && slopes.curvature(c, c) > 0.0) free.push_back(c);
  }
  const auto allowed = [&](std::size_t c, double step) {
    const double most = c > 0 ? kMostWeight - fit.weights[c] : INFINITY;
    return std::clamp(step, (kMostShrinking - 1.0) * fit.weights[c], std::max(most, 0.0));
  };
  double promised = 0.0;
  const auto take = [&](std::size_t c, double step) {
    fit.weights[c] += step;
    promised += 0.5 * std::abs(step * (slopes.slope(c) - fit.totals[c]));
  };
  while (!free.empty()) {
    const std::vector<double> steps = slopes.solve(free, gradient);
    // The one that overshoots most is held first.
    const auto held = std::ranges::min_element(free, {}, [&](std::size_t c) {
      return steps[c] == 0.0 ? 1.0 : allowed(c, steps[c]) / steps[c];
    });
    const std::size_t c = *held;
    const double step = allowed(c, steps[c]);
    if (step == steps[c]) {
      for (const std::size_t own : std::exchange(free, {})) take(own, steps[own]);
      break;
    }
    take(c, step);
    free.erase(held);
    for (const std::size_t other : free) gradient[other] -= slopes.curvature(c, other) * step;
  }
  return promised;
}

/// Returns whether there was any.
bool drop_idle_causes(Hazards& fit, const HazardSlopes& slopes) {
  bool any = false;
  for (std::size_t c = 1; c < slopes.size; ++c) {
    const double edges = fit.weights[c] * slopes.slope(c);
    if (edges == 0.0 || edges >= 2.0 * std::sqrt(slopes.edges_with(c) + 1.0)) continue;
    fit.weights[c] = 0.0;
    any = true;
  }
  return any;
}

}  // namespace

Hazards fit_hazards(const SparseMatrix& causes, std::span<const double> totals) {
  // EM is safe from afar, and Newton's method is fast nearby, if the causes are few.
  constexpr std::size_t kMostForNewton = 64;
  constexpr int kFirstSteps = 3, kMostSteps = 24;
  constexpr double kLeastPromised = 0.5;
  Hazards fit{std::vector<double>(totals.size(), 0.1), {totals.begin(), totals.end()}};
  fit.weights[0] = 0.5 * double(causes.rows()) / std::max(totals[0], 1e-300);
  for (int step = 0; step < kMostSteps; ++step) {
    const bool newton = step >= kFirstSteps && totals.size() <= kMostForNewton;
    const HazardSlopes slopes(causes, fit.weights, newton);
    if (!newton) em_step(fit, slopes);
    const bool settled = newton && newton_step(fit, slopes) < kLeastPromised;
    if ((settled || step == kMostSteps * 3 / 4) && !drop_idle_causes(fit, slopes) && settled) break;
  }
  return fit;
}

double error_of_hazard(const SparseMatrix& causes, const Hazards& fit,
                       std::span<const double> amounts) {
  const HazardSlopes slopes(causes, fit.weights, true);
  const auto first = std::size_t(std::ranges::find_if(amounts, [](double x) { return x > 0.0; }) -
                                 amounts.begin());
  // No edge has that cause, so it brings under one from all the pairs that had it.
  if (slopes.curvature(first, first) == 0.0) return 1.0 / fit.totals[first];
  std::vector<std::size_t> free;
  for (std::size_t c = 0; c < amounts.size(); ++c) {
    if ((fit.weights[c] > 0.0 || c == first) && slopes.curvature(c, c) > 0.0) free.push_back(c);
  }
  const std::vector<double> solved = slopes.solve(free, amounts);
  return std::sqrt(std::inner_product(solved.begin(), solved.end(), amounts.begin(), 0.0));
}

}  // namespace crep_gpu::host
