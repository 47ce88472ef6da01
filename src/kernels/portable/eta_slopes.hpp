// How L changes with eta, if it is not known which way each edge of a pair runs.
#pragma once

#include "kernels/portable/loops.hpp"
#include "kernels/ranking.hpp"

namespace crep_gpu::kernels::portable {

/// The rates are scaled so that the rest of L is the same at `eta` as at `fitted`.
template <class Law>
CREP_HOST_DEVICE double undirected_term(Dyad<double> dyad, double eta, double fitted) {
  dyad.rate *= Law::cost(fitted) / Law::cost(eta);
  dyad.reverse_rate *= Law::cost(fitted) / Law::cost(eta);
  const double one = add_term<Law>(eta, dyad, true, 0.0);
  if (dyad.weight == dyad.reverse_weight) return one;
  const double other = add_term<Law>(
      eta, {dyad.rate, dyad.reverse_rate, dyad.reverse_weight, dyad.weight}, true, 0.0);
  return (one > other ? one : other) + std::log1p(std::exp(-std::abs(one - other)));
}

/// By central differences.
template <class Device>
EtaSlopes eta_slopes_of(const Device& device, const Array<Device, Dyad<double>>& sample, LawId law,
                        double fitted, double eta) {
  const double step = 0.01 * std::min(eta, 1.0 - eta);
  const Dyad<double>* const dyads = sample.data();
  const auto totals = sums<3>(device, sample.size(), [=] CREP_PORTABLE(std::size_t p, double* sum) {
    double below = 0.0, here = 0.0, above = 0.0;
    for (int n = -1; n <= 1; ++n) {
      below = here;
      here = above;
      above = with_law(law, [&](auto chosen) {
        return undirected_term<decltype(chosen)>(dyads[p], eta + n * step, fitted);
      });
    }
    const double slope = (above - below) / (2.0 * step);
    sum[0] += slope;
    sum[1] += slope * slope;
    sum[2] += (2.0 * here - below - above) / (step * step);
  });
  return {totals[0], totals[1], totals[2]};
}

}  // namespace crep_gpu::kernels::portable
