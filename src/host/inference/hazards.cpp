#include "host/inference/hazards.hpp"

#include <algorithm>
#include <cmath>

#include "base/parallel.hpp"

namespace crep_gpu::host {
namespace {

/// For each cause, the derivative of the edges' part of the log-likelihood by its weight, and then
/// the number of edges that have it.
std::vector<double> slopes_of(const SparseMatrix& causes, std::span<const double> weights) {
  return parallel_sums(
      causes.rows(), 2 * causes.columns, [&](std::size_t begin, std::size_t end, double* sums) {
        for (std::size_t row = begin; row < end; ++row) {
          const std::size_t first = causes.offsets[row], last = causes.offsets[row + 1];
          double hazard = 1e-300;
          for (std::size_t e = first; e < last; ++e)
            hazard += weights[causes.indices[e]] * causes.values[e];
          const double inverse =
              hazard < 0.25 ? 1.0 / hazard + 0.5 + hazard / 12 : -1.0 / std::expm1(-hazard);
          for (std::size_t e = first; e < last; ++e) {
            sums[causes.indices[e]] += causes.values[e] * inverse;
            sums[causes.columns + causes.indices[e]] += 1.0;
          }
        }
      });
}

}  // namespace

Hazards fit_hazards(const SparseMatrix& causes, std::span<const double> totals) {
  // The steps visit about so many entries.
  constexpr double kEntriesOfAllSteps = 3e7;
  // A cause that always comes with an edge would grow for ever.
  constexpr double kMostWeight = 8.0;
  const int steps =
      int(std::clamp(kEntriesOfAllSteps / double(causes.values.size() + 1), 16.0, 100.0));
  Hazards fit{std::vector<double>(totals.size(), 0.1), std::vector<double>(totals.size())};
  fit.weights[0] = 0.5 * double(causes.rows()) / std::max(totals[0], 1e-300);
  for (int step = 0; step < steps; ++step) {
    const std::vector<double> slopes = slopes_of(causes, fit.weights);
    for (std::size_t c = 0; c < totals.size(); ++c) {
      fit.edges[c] = fit.weights[c] * slopes[c];
      fit.weights[c] = totals[c] > 0.0 ? fit.edges[c] / totals[c] : 0.0;
      if (c == 0) continue;
      fit.weights[c] = std::min(fit.weights[c], kMostWeight);
      if (step == steps * 3 / 4 && fit.edges[c] < 2.0 * std::sqrt(slopes[totals.size() + c] + 1.0))
        fit.weights[c] = 0.0;
    }
  }
  return fit;
}

}  // namespace crep_gpu::host
