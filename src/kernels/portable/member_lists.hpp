// Each community's members from the strongest down, for the top edges of a sparse model.
#pragma once

#include "kernels/portable/pair_score.hpp"

namespace crep_gpu::kernels::portable {

/// Nodes by a falling value, and then from the lowest position.
struct Ranking {
  /// By rank. The values are rounded up.
  const std::uint32_t* nodes = nullptr;
  const float* values = nullptr;
};

/// Of one side's rows. A node's strength is the sum of its row.
struct MemberLists {
  /// As in Members, by the ranks of `by_strength`.
  const Count* starts = nullptr;
  const Count* keys = nullptr;
  /// The second is by the node's part of the background's rates.
  Ranking by_strength, by_background;
  /// By community: the most of that part for a unit of a member's strength, as the bits of a
  /// double.
  const Count* most_behind = nullptr;
  /// The stored blocks of w, with the other side's communities as rows.
  Table blocks;
};

template <class Device>
struct RankingArrays {
  Ranking view() const { return {nodes.data(), values.data()}; }

  Array<Device, std::uint32_t> nodes, ranks;
  Array<Device, float> values;
};

template <class Device>
struct MemberListArrays {
  MemberLists view;
  Members<Device> members;
  RankingArrays<Device> by_strength, by_background;
  Array<Device, Count> most_behind, offsets;
  Array<Device, std::uint32_t> indices;
  Array<Device, double> values;
};

template <class Device, class Value>
RankingArrays<Device> rank_nodes(const Device& device, std::size_t count, const Value value) {
  auto sorted = device.template zeros<Count>(count);
  Count* const unsorted = sorted.data();
  device.each(count, 4, [=] CREP_PORTABLE(std::size_t i) {
    const double own = value(i);
    const std::uint32_t above =
        std::bit_cast<std::uint32_t>(float(own)) + (own > 0.0 && own < 3e38 ? 1 : 0);
    unsorted[i] = Count{~above} << 32 | i;
  });
  device.sort(sorted, 64);
  RankingArrays<Device> result{device.template zeros<std::uint32_t>(count),
                               device.template zeros<std::uint32_t>(count),
                               device.template zeros<float>(count)};
  const Count* const keys = sorted.data();
  std::uint32_t* const nodes = result.nodes.data();
  std::uint32_t* const ranks = result.ranks.data();
  float* const values = result.values.data();
  device.each(count, 2, [=] CREP_PORTABLE(std::size_t n) {
    ranks[nodes[n] = std::uint32_t(keys[n])] = std::uint32_t(n);
    values[n] = std::bit_cast<float>(~std::uint32_t(keys[n] >> 32));
  });
  return result;
}

CREP_HOST_DEVICE double strength_of(const Row& row) {
  double sum = 0.0;
  for (std::size_t n = 0; n < row.size; ++n) sum += row.values[n];
  return sum;
}

template <class Device>
Table transposed(const Device& device, const Table table, MemberListArrays<Device>& arrays) {
  Members<Device> columns =
      members_of(device, table, [] CREP_PORTABLE(std::size_t k) { return std::uint32_t(k); });
  arrays.offsets = std::move(columns.starts);
  arrays.indices = device.template zeros<std::uint32_t>(table.entries);
  arrays.values = device.template zeros<double>(table.entries);
  const Count* const keys = columns.keys.data();
  std::uint32_t* const indices = arrays.indices.data();
  double* const values = arrays.values.data();
  device.each(table.entries, 8, [=] CREP_PORTABLE(std::size_t e) {
    indices[e] = std::uint32_t(keys[e]);
    values[e] = table.row(indices[e]).at(std::uint32_t(keys[e] >> 32));
  });
  return {table.columns, table.rows, table.entries, values, arrays.offsets.data(), indices};
}

/// A target that answers more than the least eta is approached unanswered less often, so its values
/// are lowered to match. That keeps the bounds tight.
template <class Device>
MemberListArrays<Device> member_lists(const Device& device, const PairScorer scorer, Side side) {
  const Table rows = scorer.rates.memberships[side];
  const Affinity w = scorer.rates.w;
  const auto kept = [=] CREP_PORTABLE(std::size_t i) -> double {
    if (side == kOut || scorer.links || !(scorer.least_eta < 1.0)) return 1.0;
    return (1.0 - scorer.etas({std::uint32_t(i), std::uint32_t(i)}).target) /
           (1.0 - scorer.least_eta);
  };
  MemberListArrays<Device> result;
  result.by_strength = rank_nodes(device, rows.rows, [=] CREP_PORTABLE(std::size_t i) {
    return kept(i) * strength_of(rows.row(i));
  });
  result.by_background = rank_nodes(device, rows.rows, [=] CREP_PORTABLE(std::size_t i) {
    return kept(i) * w.in_background(side, rows.row(i));
  });
  result.most_behind = device.template zeros<Count>(rows.columns);
  Count* const most = result.most_behind.data();
  device.scatter(rows.rows, [=] CREP_PORTABLE(std::size_t i) {
    const Row row = rows.row(i);
    const double strength = strength_of(row);
    // The bits of numbers that are not negative sort as they do.
    for (std::size_t n = 0; n < row.size && strength > 0.0; ++n)
      raise_to(most[row.column(n)], std::bit_cast<Count>(w.in_background(side, row) / strength));
  });
  const std::uint32_t* const rank = result.by_strength.ranks.data();
  result.members = members_of(device, rows, [=] CREP_PORTABLE(std::size_t i) { return rank[i]; });
  result.view = {result.members.starts.data(),
                 result.members.keys.data(),
                 result.by_strength.view(),
                 result.by_background.view(),
                 most,
                 side == kIn ? w.stored : transposed(device, w.stored, result)};
  return result;
}

}  // namespace crep_gpu::kernels::portable
