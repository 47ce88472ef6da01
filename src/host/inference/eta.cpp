#include "host/inference/eta.hpp"

#include <algorithm>
#include <cmath>

#include "host/graph/csr_view.hpp"
#include "host/model/forms.hpp"
#include "host/model/law.hpp"
#include "host/model/model_view.hpp"

namespace crep_gpu::host {

EtaEstimate newton_step(double eta, const kernels::EtaSlopes& slopes) {
  if (!(slopes.curvature > 0.0)) return {eta, NAN};
  const double error = std::sqrt(slopes.squares) / slopes.curvature;
  return {eta + slopes.slope / slopes.curvature, error < 1.0 ? error : NAN};
}

EtaEstimate answer_step(double eta, kernels::EtaSlopes slopes) {
  // The variance of n answers is n eta (1 - eta), and the slope is n times the step.
  const double next = std::clamp(newton_step(eta, slopes).eta, 0.0, 1.0);
  slopes.squares += 0.25 + std::max(slopes.slope * (1.0 - eta - next), 0.0);
  return newton_step(eta, slopes);
}

bool is_settled(double eta, const EtaEstimate& next) {
  const double step = std::abs(std::clamp(next.eta, 0.0, 1.0) - eta);
  return !(step > 0.1 * next.error) || step < 1e-3 * eta * (1.0 - eta);
}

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
    const kernels::EtaSlopes slopes = ranker->eta_slopes(eta);
    (slopes.slope > 0.0 ? low : high) = eta;
    const auto [newton, error] = newton_step(eta, slopes);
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
