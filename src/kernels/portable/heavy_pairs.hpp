// Which pairs are heavy. The search knows a weight by this one bit, whose likelihood is exact for
// weights of any unit and any distribution, so that no few of them can pass for a group.
//
// A pair's size is the mean logarithm of its edges' weights. Where nodes differ in that by more
// than chance, theirs is taken out. The threshold then leaves the least variance on its two sides
// (Otsu).
#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>

#include "kernels/portable/links.hpp"

namespace crep_gpu::kernels::portable {

/// The weights of an entry's edge out, and of its edge in.
struct PairWeights {
  /// In 256ths of an octave.
  CREP_HOST_DEVICE std::int64_t size() const {
    const double product = double(out > 0.0F ? out : in) * double(in > 0.0F ? in : out);
    return std::int64_t(std::floor(log_ratio(product, 1.0) * (128 / 0.6931471805599453) + 0.5));
  }

  float out, in;
};

/// Each weight is multiplied by `scale`, and kept within float32's range.
template <class Device>
Array<Device, PairWeights> pair_weights(const Device& device, const Csr graph, const CutRows rows,
                                        const std::uint8_t* ways, double scale) {
  auto result = device.template zeros<PairWeights>(rows.entries);
  PairWeights* const weights = result.data();
  each_piece(device, rows, [=] CREP_PORTABLE(std::uint32_t i, Piece piece) {
    const auto scaled = [&](double weight) { return float(larger(weight * scale, 1e-37)); };
    for (const Count e : piece) {
      if ((ways[e] >> kOut & 1) != 0) weights[e].out = scaled(graph.weight(i, rows.far[e]));
      if ((ways[e] >> kIn & 1) != 0) weights[e].in = scaled(graph.weight(rows.far[e], i));
    }
  });
  return result;
}

/// The value that best parts the sample; above them all if they are equal.
inline double best_threshold(std::vector<double> sample) {
  std::ranges::sort(sample);
  const auto size = double(sample.size());
  const double mean = std::accumulate(sample.begin(), sample.end(), 0.0) / size;
  double threshold = INFINITY;
  double most = 0.0;
  double below = 0.0;
  for (std::size_t n = 1; n < sample.size(); ++n) {
    below += sample[n - 1] - mean;
    const double explained = below * below / (double(n) * (size - double(n)));
    if (sample[n] == sample[n - 1] || explained <= most) continue;
    most = explained;
    threshold = (sample[n - 1] + sample[n]) / 2;
  }
  return threshold;
}

/// What each node adds to the size of its pairs.
template <class Device>
Array<Device, double> node_effects(const Device& device, const CutRows rows, const WholeRows whole,
                                   const PairWeights* weights) {
  auto totals = device.template zeros<std::int64_t>(2 * rows.nodes);
  std::int64_t* const total = totals.data();
  each_piece(device, rows, [=] CREP_PORTABLE(std::uint32_t i, Piece piece) {
    std::int64_t sum = 0;
    std::int64_t squares = 0;
    for (const Count e : piece) {
      const std::int64_t size = weights[e].size();
      sum += size;
      squares += size * size;
    }
    accumulate(total[2 * i], sum);
    accumulate(total[2 * i + 1], squares);
  });
  all_gather(device, rows.own, total, 2);
  const auto [sum, squares, by_nodes, nodes] =
      sums<4>(device, rows.nodes, [=] CREP_PORTABLE(std::size_t i, double* to) {
        if (whole.degree(i) == 0) return;
        to[0] += double(total[2 * i]);
        to[1] += double(total[2 * i + 1]);
        to[2] += double(total[2 * i]) * double(total[2 * i]) / double(whole.degree(i));
        to[3] += 1.0;
      });
  const double mean = sum / double(whole.entries);
  const double variance = squares / double(whole.entries) - mean * mean;
  // The variance of the nodes' means over what chance gives.
  const double ratio = (by_nodes - sum * mean) / (nodes * std::max(variance, 1.0));
  auto result = device.template zeros<double>(rows.nodes);
  if (ratio < 2.0 + 10.0 / nodes) return result;
  const double doubt = double(whole.entries) / nodes / (ratio - 1.0);
  double* const effects = result.data();
  device.each(rows.nodes, 2, [=] CREP_PORTABLE(std::size_t i) {
    const auto degree = double(whole.degree(i));
    effects[i] = (double(total[2 * i]) - degree * mean) / (degree + doubt);
  });
  return result;
}

/// 1 for each entry of a heavy pair.
template <class Device>
Array<Device, std::uint8_t> heavy_pairs(const Device& device, const CutRows rows,
                                        const WholeRows whole, const PairWeights* weights) {
  constexpr std::size_t kSample = 4096;
  const auto by_node = node_effects(device, rows, whole, weights);
  const double* const effects = by_node.data();
  const auto residual = [=] CREP_PORTABLE(std::uint32_t i, Count e) {
    return double(weights[e].size()) - (effects[i] + effects[rows.far[e]]);
  };
  const std::size_t count = std::min(kSample, whole.entries);
  auto sample = device.template zeros<double>(count);
  double* const sampled = sample.data();
  device.each(count, 32, [=] CREP_PORTABLE(std::size_t n) {
    const Count e =
        whole.here(count == whole.entries ? n : hash_pair(0, std::uint32_t(n), 0) % whole.entries);
    if (e != kNowhere) sampled[n] = residual(rows.pair_at(e).source, e);
  });
  all_reduce(device, rows.own, sampled, count);
  const double threshold = best_threshold(device.download(sampled, count));
  auto result = device.template zeros<std::uint8_t>(rows.entries);
  std::uint8_t* const heavy = result.data();
  each_piece(device, rows, [=] CREP_PORTABLE(std::uint32_t i, Piece piece) {
    for (const Count e : piece) heavy[e] = residual(i, e) > threshold ? 1 : 0;
  });
  return result;
}

}  // namespace crep_gpu::kernels::portable
