// A model's rates, as inner products of rows.
#pragma once

#include "kernels/backend.hpp"
#include "kernels/common/scoring.hpp"
#include "kernels/portable/graph.hpp"
#include "kernels/portable/tables.hpp"

namespace crep_gpu::kernels::portable {

/// Rounding never makes it smaller for larger rows, so a row of maxima gives a true bound.
CREP_HOST_DEVICE double dot(const double* a, const double* b, std::size_t size) {
  // Separate sums let a compiler use vectors without reordering anything.
  constexpr std::size_t kSums = 8;
  double sums[kSums]{};
  std::size_t k = 0;
  for (; k + kSums <= size; k += kSums) {
    for (std::size_t j = 0; j < kSums; ++j) sums[j] += a[k + j] * b[k + j];
  }
  double total =
      ((sums[0] + sums[2]) + (sums[4] + sums[6])) + ((sums[1] + sums[3]) + (sums[5] + sums[7]));
  for (; k < size; ++k) total += a[k] * b[k];
  return total;
}

/// lambda0_ij. For a dense model it is x_i' v_j, with x_i = w' u_i.
struct Rates {
  /// x or v.
  CREP_HOST_DEVICE const double* row(Side side, std::size_t i) const {
    return (side == kOut ? x : v) + i * size;
  }
  CREP_HOST_DEVICE double of(std::size_t i, std::size_t j) const {
    return is_sparse() ? w.rate(memberships[kOut].row(i), memberships[kIn].row(j))
                       : dot(row(kOut, i), row(kIn, j), size);
  }
  CREP_HOST_DEVICE bool is_sparse() const { return w.stored.is_sparse(); }

  std::size_t nodes = 0;
  std::size_t size = 0;
  const double* x = nullptr;
  const double* v = nullptr;
  /// By Side.
  Table memberships[2];
  Affinity w;
};

template <class Device>
struct PlacedModel {
  PlacedModel(const Device& device, const ModelView& model)
      : nodes(model.nodes),
        size(model.communities),
        averaged(model.averaged),
        spans(model.w.stored.is_sparse()
                  ? std::vector<Span>()
                  : nonzero_spans({model.w.stored.values, model.w.stored.entries}, size)),
        u(device, model.memberships[kOut]),
        v(device, model.memberships[kIn]),
        w(device, model.w),
        used(device.input(std::span<const Span>(spans))) {}

  std::size_t nodes, size, averaged;
  std::vector<Span> spans;
  PlacedTable<Device> u, v;
  PlacedAffinity<Device> w;
  Input<Device, Span> used;
};

/// w' u_i, for rows `u` of a dense model's size.
template <class Device>
Array<Device, double> project(const Device& device, const PlacedModel<Device>& model,
                              const double* u) {
  const std::size_t size = model.size;
  auto result = device.template zeros<double>(model.nodes * size);
  double* const x = result.data();
  const double* const w = model.w.view.stored.values;
  const Span* const used = model.used.data();
  each_cell(device, model.nodes, size,
            [=] CREP_PORTABLE(std::size_t i, std::size_t begin, std::size_t end) {
              for (std::size_t k = 0; k < size; ++k) {
                const double own = u[i * size + k];
                const std::size_t last = std::min<std::size_t>(end, used[k].last);
                for (std::size_t q = std::max<std::size_t>(begin, used[k].first);
                     own != 0.0 && q < last; ++q)
                  x[i * size + q] += own * w[k * size + q];
              }
            });
  return result;
}

/// A model on a device, with what its rates need.
template <class Device>
struct PlacedRates {
  PlacedRates(const Device& device, const ModelView& given)
      : model(device, given),
        projected(given.w.stored.is_sparse() ? Array<Device, double>()
                                             : project(device, model, model.u.view.values)),
        view{given.nodes,
             given.communities,
             projected.data(),
             model.v.view.values,
             {model.u.view, model.v.view},
             model.w.view} {}

  PlacedModel<Device> model;
  Array<Device, double> projected;
  Rates view;
};

/// `width` values for each pair, of which `value(pair, begin, end, row)` writes some. The device
/// holds a slice of the pairs at a time.
template <class Device, class Value>
void map_pairs(const Device& device, std::span<const Pair> pairs, std::size_t width,
               std::span<double> result, const Value& value) {
  const std::size_t slice = divide_up(std::size_t{1} << 22, width);
  for (std::size_t first = 0; first < pairs.size(); first += slice) {
    const auto part = device.input(pairs.subspan(first, std::min(slice, pairs.size() - first)));
    auto values = device.template zeros<double>(part.size() * width);
    const Pair* const in = part.data();
    double* const out = values.data();
    each_cell(device, part.size(), width,
              [=] CREP_PORTABLE(std::size_t p, std::size_t begin, std::size_t end) {
                value(in[p], begin, end, out + p * width);
              });
    std::ranges::copy(device.download(out, values.size()), &result[first * width]);
  }
}

}  // namespace crep_gpu::kernels::portable
