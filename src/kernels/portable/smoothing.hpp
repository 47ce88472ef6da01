// Draws each node's shares towards its neighbours'. The result is a CRep model with the same w.
#pragma once

#include "kernels/portable/pieces.hpp"
#include "kernels/portable/rates.hpp"

namespace crep_gpu::kernels::portable {

inline constexpr int kSmoothingSteps = 4;
/// The part of its own shares that a node takes back at each step.
inline constexpr double kOwnPart = 0.4;
/// Added to a node's edges, so that one without any may still gain some.
inline constexpr double kSpareEdges = 0.3;

template <class Device>
struct SmoothedRows {
  Array<Device, double> x, v;
};

/// Each node's expected edges by community, both ways together, as shares.
template <class Device>
Array<Device, float> pooled_shares(const Device& device, const PlacedModel<Device>& model,
                                   const Rates rates) {
  const std::size_t size = model.size;
  const auto in_sums = column_sums(device, rates.v, rates.nodes, size);
  const auto exposures = column_sums(device, rates.x, rates.nodes, size);
  auto out_exposures = device.template zeros<double>(size);
  auto result = device.template zeros<float>(rates.nodes * size);
  const double* const far = in_sums.data();
  const double* const received = exposures.data();
  const double* const u = model.u.view.values;
  const double* const w = model.w.view.stored.values;
  double* const sent = out_exposures.data();
  float* const shares = result.data();
  device.each(size, [=] CREP_PORTABLE(std::size_t k) { sent[k] = dot(w + k * size, far, size); });
  device.each(rates.nodes, [=] CREP_PORTABLE(std::size_t i) {
    const double* const v = rates.row(kIn, i);
    const double all = dot(u + i * size, sent, size) + dot(v, received, size);
    for (std::size_t k = 0; all > 0.0 && k < size; ++k)
      shares[i * size + k] = float((u[i * size + k] * sent[k] + v[k] * received[k]) / all);
  });
  return result;
}

template <class Device>
Array<Device, float> spread_shares(const Device& device, const Rows given,
                                   const Array<Device, float>& start, std::size_t size) {
  const auto pieces = cuts_of<Device, kFloatPiece>(device, given, given.nodes);
  const CutRows rows{given, pieces.data(), pieces.size()};
  const float* const own = start.data();
  Array<Device, float> last;
  for (int step = 0; step < kSmoothingSteps; ++step) {
    last = neighbour_sums(device, rows, step == 0 ? own : last.data(), size);
    float* const to = last.data();
    each_cell(device, rows.nodes, size,
              [=] CREP_PORTABLE(std::size_t i, std::size_t begin, std::size_t end) {
                const auto part = float((1.0 - kOwnPart) / std::max(double(rows.degree(i)), 1.0));
                for (std::size_t at = i * size + begin; at < i * size + end; ++at)
                  to[at] = float(kOwnPart) * own[at] + part * to[at];
              });
  }
  return last;
}

/// Memberships from shares and degrees, with the column sums of `old`, and blended with that.
template <class Device>
Array<Device, double> blend(const Device& device, const double* old, const float* shares,
                            const std::uint32_t* edges, const Rates rates, double smoothing) {
  const std::size_t size = rates.size;
  auto result = device.template zeros<double>(rates.nodes * size);
  double* const rows = result.data();
  each_cell(device, rates.nodes, size,
            [=] CREP_PORTABLE(std::size_t i, std::size_t begin, std::size_t end) {
              for (std::size_t k = begin; k < end; ++k)
                rows[i * size + k] = (edges[i] + kSpareEdges) * shares[i * size + k];
            });
  const auto old_sums = column_sums(device, old, rates.nodes, size);
  const auto new_sums = column_sums(device, rows, rates.nodes, size);
  const double* const wanted = old_sums.data();
  const double* const found = new_sums.data();
  each_cell(device, rates.nodes, size,
            [=] CREP_PORTABLE(std::size_t i, std::size_t begin, std::size_t end) {
              for (std::size_t k = begin; k < end; ++k) {
                double& value = rows[i * size + k];
                value = (1.0 - smoothing) * old[i * size + k] +
                        smoothing * wanted[k] * (value / (found[k] + kTiny<double>));
              }
            });
  return result;
}

template <class Device>
SmoothedRows<Device> smooth(const Device& device, const PlacedModel<Device>& model,
                            const Rates& rates, const Neighbours& rows, double smoothing) {
  const auto shares = spread_shares(device, rows, pooled_shares(device, model, rates), model.size);
  SmoothedRows<Device> result;
  result.x = project(
      device, model,
      blend(device, model.u.view.values, shares.data(), rows.edges, rates, smoothing).data());
  result.v = blend(device, rates.v, shares.data(), rows.edges + rows.nodes, rates, smoothing);
  return result;
}

}  // namespace crep_gpu::kernels::portable
