// A tree over the rows of one side, whose every branch holds the largest entries beneath it. The
// rate of a node with any of a branch's rows is at most that with the branch's own row.
#pragma once

#include "kernels/portable/rates.hpp"

namespace crep_gpu::kernels::portable {

inline constexpr std::size_t kLeafRows = 8;
inline constexpr std::size_t kBranching = 4;
inline constexpr int kMaxLevels = 16;

struct Bounds {
  /// The branches of a level, from the leaves up, are numbered from `starts[level]`.
  CREP_HOST_DEVICE std::size_t width(int level) const { return starts[level + 1] - starts[level]; }

  int levels = 0;
  std::uint32_t starts[kMaxLevels + 1]{};
  /// The nodes, leaf after leaf.
  const std::uint32_t* order = nullptr;
  const double* maxima = nullptr;
  /// The lowest position beneath each branch, which settles ties.
  const std::uint32_t* lowest = nullptr;
  /// Of each x_i, and then of each v_j. The product of two is at least their rate.
  const double* lengths = nullptr;
};

template <class Device>
struct BoundArrays {
  Bounds view;
  Array<Device, std::uint32_t> order, lowest;
  Array<Device, double> maxima, lengths;
};

/// Like rows get near keys: by octave of size, main community, and the size and name of the second.
/// `edges[k]` turns an entry into expected edges. The first `named` columns tell communities
/// apart.
CREP_HOST_DEVICE Count likeness(const double* row, const double* edges, std::size_t size,
                                std::size_t named) {
  Ranked first{0.0, 0};
  Ranked second{0.0, 0};
  for (std::uint32_t k = 0; k < named; ++k) {
    const Ranked part{row[k] * edges[k], k};
    if (part.beats(second)) second = part.beats(first) ? first : part;
    if (part.beats(first)) first = part;
  }
  const auto total = std::bit_cast<std::uint32_t>(float(dot(row, edges, size)));
  const double ratio = second.score / (first.score + kTiny<double>);
  const Count mixed = int(ratio > 0.125) + int(ratio > 0.25) + int(ratio > 0.5);
  const Count partner = mixed > 0 ? second.node % 256 : 0;
  return Count{total >> 23} << 24 | Count{first.node % 1024} << 14 | mixed << 12 | partner << 4 |
         (total >> 19 & 15);
}

template <class Device>
BoundArrays<Device> bounds_of(const Device& device, const Rates rates, Side side,
                              std::size_t averaged) {
  const std::size_t nodes = rates.nodes;
  const std::size_t size = rates.size;
  BoundArrays<Device> result;
  Bounds& tree = result.view;
  for (std::size_t width = divide_up(nodes, kLeafRows);; width = divide_up(width, kBranching)) {
    tree.starts[tree.levels + 1] = tree.starts[tree.levels] + width;
    ++tree.levels;
    if (width == 1) break;
  }
  result.order = device.template zeros<std::uint32_t>(nodes);
  result.lowest = device.template zeros<std::uint32_t>(tree.starts[tree.levels]);
  result.maxima = device.template zeros<double>(result.lowest.size() * size);
  result.lengths = device.template zeros<double>(2 * nodes);
  std::uint32_t* const order = result.order.data();
  std::uint32_t* const lowest = result.lowest.data();
  double* const maxima = result.maxima.data();
  double* const lengths = result.lengths.data();
  tree.order = order;
  tree.lowest = lowest;
  tree.maxima = maxima;
  tree.lengths = lengths;

  const auto x_sums = column_sums(device, rates.x, nodes, size);
  const auto v_sums = column_sums(device, rates.v, nodes, size);
  const double* const of_x = x_sums.data();
  const double* const of_v = v_sums.data();
  auto keys = device.template zeros<Count>(nodes);
  Count* const unsorted = keys.data();
  device.each(nodes, [=] CREP_PORTABLE(std::size_t i) {
    // Cauchy and Schwarz are tightest where the columns of x and of v have one scale.
    constexpr double kRounding = 1.0 + 1e-9;
    double x = 0.0;
    double v = 0.0;
    for (std::size_t k = 0; k < size; ++k) {
      if (of_x[k] == 0.0 || of_v[k] == 0.0) continue;
      x += rates.x[i * size + k] / of_x[k] * (rates.x[i * size + k] * of_v[k]);
      v += rates.v[i * size + k] / of_v[k] * (rates.v[i * size + k] * of_x[k]);
    }
    lengths[i] = kRounding * std::sqrt(x) + kTiny<double>;
    lengths[nodes + i] = kRounding * std::sqrt(v) + kTiny<double>;
    unsorted[i] =
        likeness(rates.row(side, i), side == kOut ? of_v : of_x, size, size / averaged) << 32 | i;
  });
  device.sort(keys, 64);
  const Count* const sorted = keys.data();
  device.each(nodes, [=] CREP_PORTABLE(std::size_t n) { order[n] = std::uint32_t(sorted[n]); });

  for (int level = 0; level < tree.levels; ++level) {
    const std::size_t first = tree.starts[level];
    const std::size_t below = level == 0 ? 0 : tree.starts[level - 1];
    const std::size_t children = level == 0 ? nodes : first - below;
    const std::size_t fan = level == 0 ? kLeafRows : kBranching;
    each_cell(device, tree.width(level), size,
              [=] CREP_PORTABLE(std::size_t b, std::size_t begin, std::size_t end) {
                double* const most = maxima + (first + b) * size;
                std::uint32_t least = Ranked::kNobody;
                for (std::size_t c = b * fan; c < children && c < (b + 1) * fan; ++c) {
                  const double* const row =
                      level == 0 ? rates.row(side, order[c]) : maxima + (below + c) * size;
                  for (std::size_t k = begin; k < end; ++k) most[k] = std::max(most[k], row[k]);
                  least = std::min(least, level == 0 ? order[c] : lowest[below + c]);
                }
                if (begin == 0) lowest[first + b] = least;
              });
  }
  return result;
}

}  // namespace crep_gpu::kernels::portable
