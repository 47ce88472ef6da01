// Each community's members from the strongest down, for the top edges of a sparse model.
#pragma once

#include "kernels/portable/rates.hpp"

namespace crep_gpu::kernels::portable {

/// Of one side's rows. A node's strength is the sum of its row.
struct MemberLists {
  CREP_HOST_DEVICE std::uint32_t node_at(Count place) const {
    return order[std::uint32_t(keys[place])];
  }

  /// As in Members.
  const Count* starts = nullptr;
  const Count* keys = nullptr;
  /// The nodes by rank: by falling strength, and then from the lowest position.
  const std::uint32_t* order = nullptr;
  /// By rank, rounded up.
  const float* strengths = nullptr;
  /// The largest entry of this side's background.
  double most_behind = 0.0;
  /// The stored blocks of w, with the other side's communities as rows.
  Table blocks;
};

template <class Device>
struct MemberListArrays {
  MemberLists view;
  Members<Device> members;
  Array<Device, std::uint32_t> order;
  Array<Device, float> strengths;
  Array<Device, Count> offsets;
  Array<Device, std::uint32_t> indices;
  Array<Device, double> values;
};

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

template <class Device>
MemberListArrays<Device> member_lists(const Device& device, const Rates rates, Side side) {
  const Table rows = rates.memberships[side];
  MemberListArrays<Device> result;
  auto sorted = device.template zeros<Count>(rows.rows);
  Count* const unsorted = sorted.data();
  device.each(rows.rows, 4, [=] CREP_PORTABLE(std::size_t i) {
    const Row row = rows.row(i);
    double sum = 0.0;
    for (std::size_t n = 0; n < row.size; ++n) sum += row.values[n];
    const std::uint32_t above =
        std::bit_cast<std::uint32_t>(float(sum)) + (sum > 0.0 && sum < 3e38 ? 1 : 0);
    unsorted[i] = Count{~above} << 32 | i;
  });
  device.sort(sorted, 64);
  result.order = device.template zeros<std::uint32_t>(rows.rows);
  result.strengths = device.template zeros<float>(rows.rows);
  auto ranks = device.template zeros<std::uint32_t>(rows.rows);
  const Count* const keys = sorted.data();
  std::uint32_t* const order = result.order.data();
  float* const strengths = result.strengths.data();
  std::uint32_t* const rank = ranks.data();
  device.each(rows.rows, 2, [=] CREP_PORTABLE(std::size_t n) {
    rank[order[n] = std::uint32_t(keys[n])] = std::uint32_t(n);
    strengths[n] = std::bit_cast<float>(~std::uint32_t(keys[n] >> 32));
  });
  result.members = members_of(device, rows, [=] CREP_PORTABLE(std::size_t i) { return rank[i]; });
  result.view = {result.members.starts.data(),
                 result.members.keys.data(),
                 order,
                 strengths,
                 std::ranges::max(device.download(rates.w.background[side], rates.size)),
                 side == kIn ? rates.w.stored : transposed(device, rates.w.stored, result)};
  return result;
}

}  // namespace crep_gpu::kernels::portable
