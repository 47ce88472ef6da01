// The alias tables from which ordered pairs are drawn, in proportion to lambda0.
//
// Vose's method sweeps the light items and the heavy ones side by side, from the last. In fixed
// point, prefix sums of their deficits and excesses say where that sweep stands at any item, so all
// slots are filled at once, and alike on every device.
#pragma once

#include "kernels/backend.hpp"
#include "kernels/portable/loops.hpp"

namespace crep_gpu::kernels::portable {

inline constexpr Count kFullSlot = Count{1} << 32;

/// A column of a row-major matrix.
struct Strided {
  const double* first;
  std::size_t count;
  std::size_t step;
};

/// One slot for each weight above zero. `total` is their sum.
template <class Device>
void fill_alias_table(const Device& device, const Strided weights, double total, AliasSlot* slots) {
  const std::size_t last = weights.count - 1;
  const auto present = select<std::uint32_t>(
      device, weights.count,
      [=] CREP_PORTABLE(std::size_t n) { return weights.first[(last - n) * weights.step] > 0.0; },
      [=] CREP_PORTABLE(std::size_t n) { return std::uint32_t(last - n); });
  const std::size_t size = present.size();
  const std::uint32_t* const items = present.data();
  const double mean = total / double(size);
  auto lacking = device.template zeros<Count>(size + 1);
  auto spare = device.template zeros<Count>(size + 1);
  Count* const deficits = lacking.data();
  Count* const excesses = spare.data();
  device.each(size, [=] CREP_PORTABLE(std::size_t n) {
    const Count share = (Count(weights.first[items[n] * weights.step] / mean * 0x1p33) + 1) / 2;
    if (share < kFullSlot) deficits[n] = kFullSlot - share;
    if (share > kFullSlot) excesses[n] = share - kFullSlot;
  });
  device.scan(lacking);
  device.scan(spare);
  const auto givers = select<std::uint32_t>(
      device, size, [=] CREP_PORTABLE(std::size_t n) { return deficits[n + 1] == deficits[n]; },
      [] CREP_PORTABLE(std::size_t n) { return std::uint32_t(n); });
  const std::size_t heavies = givers.size();
  const std::uint32_t* const heavy = givers.data();
  device.each(size, [=] CREP_PORTABLE(std::size_t n) {
    Count deficit = deficits[n + 1] - deficits[n];
    std::size_t giver = heavies;
    if (deficit > 0) {
      giver = bisect(heavies, [&](std::size_t h) { return excesses[heavy[h] + 1] < deficits[n]; });
    } else if (excesses[n + 1] < deficits[size]) {
      // A heavy item gives until it is light, and the next one then fills it.
      const std::size_t taker =
          bisect(size, [&](std::size_t t) { return deficits[t + 1] <= excesses[n + 1]; });
      deficit = deficits[taker + 1] - excesses[n + 1];
      giver = bisect(heavies, [&](std::size_t h) { return heavy[h] <= n; });
    }
    // A slot that is left over is full, and its two choices are the same.
    slots[size - 1 - n] = {std::uint32_t(kFullSlot - deficit), items[n],
                           items[giver < heavies ? heavy[giver] : n]};
  });
}

template <class Device>
struct AliasTables {
  /// As SamplePlan has them.
  Array<Device, AliasSlot> slots;
  std::vector<std::uint64_t> starts{0};
};

template <class Device>
std::vector<Count> count_positive(const Device& device, const double* values, std::size_t rows,
                                  std::size_t columns) {
  constexpr std::size_t kSlab = 1024;
  auto result = device.template zeros<Count>(columns);
  Count* const counts = result.data();
  device.each(divide_up(rows, kSlab) * columns, [=] CREP_PORTABLE(std::size_t item) {
    const std::size_t first = item / columns * kSlab;
    Count count = 0;
    for (std::size_t i = first; i < rows && i < first + kSlab; ++i)
      count += values[i * columns + item % columns] > 0.0 ? 1 : 0;
    add_atomically(counts[item % columns], count);
  });
  return device.download(counts, columns);
}

template <class Device>
AliasTables<Device> alias_tables(const Device& device, const ModelView& model,
                                 std::span<const double> blocks) {
  const std::array matrices{device.input(blocks), device.input(model.u), device.input(model.v)};
  AliasTables<Device> tables;
  std::vector<std::pair<Strided, double>> columns;
  for (const auto& matrix : matrices) {
    const std::size_t width = &matrix == matrices.data() ? 1 : model.communities;
    const std::size_t rows = matrix.size() / width;
    const auto totals =
        device.download(column_sums(device, matrix.data(), rows, width).data(), width);
    const std::vector<Count> counts = count_positive(device, matrix.data(), rows, width);
    for (std::size_t k = 0; k < width; ++k) {
      columns.push_back({{matrix.data() + k, rows, width}, totals[k]});
      tables.starts.push_back(tables.starts.back() + counts[k]);
    }
  }
  tables.slots = device.template zeros<AliasSlot>(tables.starts.back());
  for (std::size_t t = 0; t < columns.size(); ++t)
    fill_alias_table(device, columns[t].first, columns[t].second,
                     tables.slots.data() + tables.starts[t]);
  return tables;
}

}  // namespace crep_gpu::kernels::portable
