#include "host/inference/eta.hpp"

#include <algorithm>
#include <cmath>

#include "host/graph/csr_view.hpp"
#include "host/model/forms.hpp"
#include "host/model/law.hpp"
#include "host/model/model_view.hpp"

namespace crep_gpu::host {
EtaEstimate undirected_eta(kernels::Backend& backend, const Model& model, const Graph& graph) {
  constexpr double kMargin = 1e-4;
  const auto scorer = backend.make_scorer(view_of(model));
  const auto ranker = scorer->beside(
      csr_view(graph),
      {.law = law_id(model.likelihood), .eta = model.eta, .binary = is_binary(model)});

  // Newton's method, kept inside a bracket.
  double low = 0.0;
  double high = 1.0;
  double eta = std::clamp(model.eta, kMargin, 1.0 - kMargin);
  for (int round = 0; round < 30; ++round) {
    const auto [slope, squares, curvature] = ranker->eta_slopes(eta);
    (slope > 0.0 ? low : high) = eta;
    const double newton = curvature > 0.0 ? eta + slope / curvature : NAN;
    // The sandwich form, which holds even if the weights vary more than the law says.
    const double error = curvature > std::sqrt(squares) ? std::sqrt(squares) / curvature : NAN;
    if (high <= kMargin) return {0.0, error};
    if (low >= 1.0 - kMargin) return {std::max(eta, model.eta), error};
    // What is left after a step is of the order of its square.
    if (newton > low && newton < high && std::abs(newton - eta) < 0.02 * std::min(eta, 1.0 - eta))
      return {newton, error};
    eta = std::clamp(newton > low && newton < high ? newton
                     : newton <= 0.0 && low == 0.0 ? 0.0
                                                   : (low + high) / 2,
                     kMargin, 1.0 - kMargin);
  }
  return {model.eta, NAN};
}

void move_eta(Model& model, double eta) {
  const double scale =
      with_law(model, [&](auto law) { return law.cost(model.eta) / law.cost(eta); });
  scale_rates(model, scale);
  model.eta = eta;
}

}  // namespace crep_gpu::host
