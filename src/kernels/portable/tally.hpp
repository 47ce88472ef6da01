// Sums over a graph's edges.
#pragma once

#include <algorithm>
#include <cmath>

#include "kernels/backend.hpp"
#include "kernels/portable/sharing.hpp"

namespace crep_gpu::kernels::portable {

template <class Device>
WeightSummary summarise_weights(const Device& device, const CsrView& view) {
  const PlacedGraph graph = device.place(view);
  const Owned own = graph.view.own;
  const auto [begin, end] = own_entries(device, graph.view);
  const double* const weights = graph.view.weights + begin;
  const auto edges = double(view.shard != nullptr ? view.shard->edges : view.edges());
  const double mean = view.scaled_total / view.weight_scale / edges;
  const std::size_t count = end - begin;
  const std::size_t run = std::max<std::size_t>(divide_up(count, 1024), 256);
  auto lows = device.template zeros<double>(divide_up(count, run));
  double* const low = lows.data();
  device.each(lows.size(), [=] CREP_PORTABLE(std::size_t piece) {
    double found = weights[piece * run];
    for (std::size_t e = piece * run; e < (piece + 1) * run && e < count; ++e)
      found = weights[e] < found ? weights[e] : found;
    low[piece] = found;
  });
  double least = INFINITY;
  for (const double found : device.download(low, lows.size())) least = std::min(least, found);
  if (view.shard != nullptr) least = view.shard->communicator->least(least);
  const auto terms = sums<4>(device, count, [=] CREP_PORTABLE(std::size_t e, double* sum) {
    const double times = weights[e] / least;
    sum[3] += times < 1e9 && std::abs(times - std::floor(times + 0.5)) < 1e-6 ? 0.0 : 1.0;
    sum[0] += weights[e] != least ? 1.0 : 0.0;
    sum[1] += weights[e] != std::floor(weights[e]) ? 1.0 : 0.0;
    sum[2] += weights[e] / mean * (weights[e] / mean);
  });
  const std::vector<double> totals = own.add(std::vector(terms.begin(), terms.end()));
  return {totals[0] == 0.0, totals[1] == 0.0, totals[2] / edges,
          totals[3] == 0.0   ? least
          : totals[1] == 0.0 ? 1.0
                             : 0.0};
}

template <class Device>
std::vector<Pair> list_pairs(const Device& device, const CsrView& view, const Fold fold,
                             std::size_t step) {
  const PlacedGraph placed = device.place(view);
  const Csr graph = placed.view;
  const auto chosen = select<std::array<Pair, 2>>(
      device, graph.entries,
      [=] CREP_PORTABLE(std::size_t e) {
        const auto [i, j] = graph.pair_at(e);
        return i % step == 0 && fold.holds(i, j) && (i < j || !graph.has(j, i));
      },
      [=] CREP_PORTABLE(std::size_t e) {
        const auto [i, j] = graph.pair_at(e);
        return std::array{Pair{i, j}, graph.has(j, i) ? Pair{j, i} : Pair{i, j}};
      });
  return device.download(reinterpret_cast<const Pair*>(chosen.data()), 2 * chosen.size());
}

}  // namespace crep_gpu::kernels::portable
