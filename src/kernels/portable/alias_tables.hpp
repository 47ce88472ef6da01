// The alias tables from which ordered pairs are drawn, in proportion to lambda0.
//
// Vose's method sweeps the light items and the heavy ones side by side, from the last. In fixed
// point, prefix sums of their deficits and excesses say where that sweep stands at any item, so all
// slots are filled at once, and alike on every device.
#pragma once

#include <numeric>

#include "kernels/backend.hpp"
#include "kernels/portable/tables.hpp"

namespace crep_gpu::kernels::portable {

inline constexpr Count kFullSlot = Count{1} << 32;

struct AliasItem {
  double weight;
  std::uint32_t value;
  /// Among those that are filled together.
  std::uint32_t table;
};

/// One slot for each item. Table t has those from `starts[t]` on, from its last value to its first,
/// and their weights add up to `totals[t]`.
template <class Device>
void fill_alias_tables(const Device& device, const Array<Device, AliasItem>& given,
                       std::span<const Count> starts, std::span<const double> totals,
                       AliasSlot* slots) {
  const std::size_t size = given.size();
  const AliasItem* const items = given.data();
  const auto placed_starts = device.input(starts);
  const auto placed_totals = device.input(totals);
  const Count* const start = placed_starts.data();
  const double* const total = placed_totals.data();
  auto lacking = device.template zeros<Count>(size + 1);
  auto spare = device.template zeros<Count>(size + 1);
  Count* const deficits = lacking.data();
  Count* const excesses = spare.data();
  device.each(size, [=] CREP_PORTABLE(std::size_t n) {
    const std::uint32_t t = items[n].table;
    const double mean = total[t] / double(start[t + 1] - start[t]);
    const Count share = (Count(items[n].weight / mean * 0x1p33) + 1) / 2;
    if (share < kFullSlot) deficits[n] = kFullSlot - share;
    if (share > kFullSlot) excesses[n] = share - kFullSlot;
  });
  device.scan(lacking);
  device.scan(spare);
  const auto givers = select<Count>(
      device, size, [=] CREP_PORTABLE(std::size_t n) { return deficits[n + 1] == deficits[n]; },
      [] CREP_PORTABLE(std::size_t n) { return Count{n}; });
  const std::size_t heavies = givers.size();
  const Count* const heavy = givers.data();
  device.each(size, [=] CREP_PORTABLE(std::size_t n) {
    const Count first = start[items[n].table];
    const Count end = start[items[n].table + 1];
    // Of the table's items before this one.
    const auto lacked = [&](Count item) { return deficits[item] - deficits[first]; };
    const auto spared = [&](Count item) { return excesses[item] - excesses[first]; };
    Count deficit = deficits[n + 1] - deficits[n];
    std::size_t giver = heavies;
    if (deficit > 0) {
      giver = bisect(heavies, [&](std::size_t h) {
        return heavy[h] < first || (heavy[h] < end && spared(heavy[h] + 1) < lacked(n));
      });
    } else if (spared(n + 1) < lacked(end)) {
      // A heavy item gives until it is light, and the next one then fills it.
      const Count taker = first + bisect(end - first, [&](std::size_t t) {
                            return lacked(first + t + 1) <= spared(n + 1);
                          });
      deficit = lacked(taker + 1) - spared(n + 1);
      giver = bisect(heavies, [&](std::size_t h) { return heavy[h] <= n; });
    }
    // A slot that is left over is full, and its two choices are the same.
    slots[first + end - 1 - n] = {
        std::uint32_t(kFullSlot - deficit), items[n].value,
        items[giver < heavies && heavy[giver] < end ? heavy[giver] : n].value};
  });
}

template <class Device>
struct AliasTables {
  AliasSlot* next() { return slots.data() + starts.back(); }

  /// As SamplePlan has them.
  Array<Device, AliasSlot> slots;
  std::vector<std::uint64_t> starts{0};
};

/// A table of the weights above zero among so many, which lie `step` apart.
template <class Device>
void add_table(const Device& device, const double* weights, std::size_t count, std::size_t step,
               double total, AliasTables<Device>& tables) {
  const auto items = select<AliasItem>(
      device, count,
      [=] CREP_PORTABLE(std::size_t n) { return weights[(count - 1 - n) * step] > 0.0; },
      [=] CREP_PORTABLE(std::size_t n) {
        return AliasItem{weights[(count - 1 - n) * step], std::uint32_t(count - 1 - n), 0};
      });
  fill_alias_tables(device, items, std::array<Count, 2>{0, items.size()}, {&total, 1},
                    tables.next());
  tables.starts.push_back(tables.starts.back() + items.size());
}

/// One for each column of a sparse side, and for its background, all at once. `rows` and `w` are
/// placed, and `totals` has the sum of each.
template <class Device>
void add_tables(const Device& device, const Table rows, const Affinity w, Side side,
                std::span<const double> totals, AliasTables<Device>& tables) {
  const Members<Device> members =
      members_of(device, rows, [] CREP_PORTABLE(std::size_t i) { return ~std::uint32_t(i); });
  const Count* const keys = members.keys.data();
  const auto item = [=] CREP_PORTABLE(std::size_t e) {
    const std::uint32_t i = ~std::uint32_t(keys[e]);
    const auto k = std::uint32_t(keys[e] >> 32);
    return AliasItem{k < rows.columns ? rows.row(i).at(k) : w.in_background(side, rows.row(i)), i,
                     k};
  };
  const auto items = select<AliasItem>(
      device, members.keys.size(),
      [=] CREP_PORTABLE(std::size_t e) { return item(e).weight > 0.0; }, item);
  auto found = device.template zeros<Count>(totals.size() + 1);
  Count* const start = found.data();
  const AliasItem* const kept = items.data();
  const std::size_t size = items.size();
  device.each(found.size(), 32, [=] CREP_PORTABLE(std::size_t k) {
    start[k] = bisect(size, [&](std::size_t n) { return kept[n].table < k; });
  });
  const std::vector<Count> starts = device.download(start, found.size());
  fill_alias_tables(device, items, starts, totals, tables.next());
  const Count first = tables.starts.back();
  for (const Count end : std::span(starts).subspan(1)) tables.starts.push_back(first + end);
}

template <class Device>
AliasTables<Device> alias_tables(const Device& device, const ModelView& model,
                                 std::span<const Block> blocks) {
  const PlacedAffinity<Device> w(device, model.w);
  std::size_t most = blocks.size();
  for (const Table& rows : model.memberships) {
    most += rows.is_sparse()
                ? rows.entries + rows.rows
                : rows.entries - std::count(rows.values, rows.values + rows.entries, 0.0);
  }
  AliasTables<Device> tables{device.template zeros<AliasSlot>(most)};
  std::vector<double> masses;
  for (const Block& block : blocks) masses.push_back(block.mass);
  add_table(device, device.input(std::span<const double>(masses)).data(), masses.size(), 1,
            std::accumulate(masses.begin(), masses.end(), 0.0), tables);
  for (const Side side : {kOut, kIn}) {
    const PlacedTable<Device> placed(device, model.memberships[side]);
    const Table& rows = placed.view;
    const std::vector<double> totals = model.sums(side);
    if (rows.is_sparse()) {
      add_tables(device, rows, w.view, side, totals, tables);
      continue;
    }
    for (std::size_t k = 0; k < rows.columns; ++k)
      add_table(device, rows.values + k, rows.rows, rows.columns, totals[k], tables);
    tables.starts.push_back(tables.starts.back());
  }
  return tables;
}

}  // namespace crep_gpu::kernels::portable
