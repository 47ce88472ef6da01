// What moving nodes between groups needs on a GPU, at any level. Weights are in fixed point, so
// that atomic sums repeat.
#pragma once

#include "kernels/cuda/device.cuh"
#include "kernels/grouping.hpp"

namespace crep_gpu::kernels::cuda {

using portable::add_atomically;
using portable::Count;

/// A weight of 1. It is even, so that half a mutual pair is whole.
inline constexpr float kUnitWeight = 0x1p16F;
inline constexpr GroupId kNoGroup = UINT32_MAX;

struct GroupWeight {
  GroupId group;
  float weight;
};

/// Undirected, weighted rows, with a group for each node.
struct Members : portable::Rows {
  /// Room for a table of a node's groups, half as large again as its row.
  __device__ GroupWeight* table(std::size_t i) const { return tables + offsets[i] * 3 / 2 + 2 * i; }

  __device__ float degree_of(std::size_t i) const { return float(degrees[i]) / kUnitWeight; }
  __device__ float degree_of_group(GroupId k) const {
    return float(group_degrees[k]) / kUnitWeight;
  }

  const Count* weights;
  const Count* degrees;
  GroupId* groups;
  Count *sizes, *group_degrees, *leaving;
  GroupWeight* tables;
};

/// Adds up weights by group, in a hash table that `finish` turns into a list.
class GroupTally {
 public:
  __device__ GroupTally(GroupWeight* table, Count most)
      : table_(table), size_(unsigned(most * 3 / 2 + 1)) {
    for (unsigned n = 0; n < size_; ++n) table_[n] = {kNoGroup, 0.0F};
  }

  __device__ void add(GroupId group, float weight) {
    unsigned at = __umulhi(group * 0x9e3779b9U, size_);
    while (table_[at].group != group && table_[at].group != kNoGroup)
      at = at + 1 < size_ ? at + 1 : 0;
    table_[at] = {group, table_[at].weight + weight};
  }

  __device__ std::span<const GroupWeight> finish() {
    unsigned count = 0;
    for (unsigned n = 0; n < size_; ++n) {
      if (table_[n].group != kNoGroup) table_[count++] = table_[n];
    }
    return {table_, count};
  }

 private:
  GroupWeight* table_;
  unsigned size_;
};

/// A node's weight with each group of its neighbours, of which there are at most `count`.
__device__ inline std::span<const GroupWeight> weights_by_group(const Members& m, std::size_t i,
                                                                Count count) {
  GroupTally tally(m.table(i), std::min(m.degree(i), count));
  for (Count e = m.offsets[i]; e < m.offsets[i + 1]; ++e)
    tally.add(m.groups[m.far[e]], float(m.weights[e]) / kUnitWeight);
  return tally.finish();
}

struct WeightedRows {
  DeviceArray<Count> offsets;
  DeviceArray<std::uint32_t> far;
  DeviceArray<Count> weights;
};

/// Rows for `count` nodes, from entries that `entry(e, pair)` names and weighs. Repeats are added
/// up, and a weight of 0 is no entry.
template <class Entry>
WeightedRows gather_rows(const Gpu& gpu, std::size_t count, std::size_t entries,
                         const Entry& entry) {
  const portable::PairKeys code(count);
  DeviceArray<Count> keys(gpu.context, entries + 1);
  DeviceArray<Count> weights(gpu.context, entries + 1);
  Count* const key = keys.data();
  Count* const weight = weights.data();
  const Count none = code.key(count, 0);
  gpu.each(entries + 1, [=] __device__(std::size_t e) {
    Pair pair{};
    weight[e] = e < entries ? entry(e, pair) : 0;
    key[e] = weight[e] > 0 ? code.key(pair.source, pair.target) : none;
  });
  gpu.sort(keys, weights, code.bits());
  gpu.scan(weights);
  const Count* const sorted = keys.data();
  const Count* const before = weights.data();
  // The last run is of those that are no entry.
  const auto runs = portable::select<Count>(
      gpu, entries + 1,
      [=] CREP_PORTABLE(std::size_t e) { return e == 0 || sorted[e] != sorted[e - 1]; },
      [] CREP_PORTABLE(std::size_t e) { return Count{e}; });
  const std::size_t size = runs.size() - 1;
  WeightedRows rows{{gpu.context, count + 1}, {gpu.context, size}, {gpu.context, size}};
  const Count* const first = runs.data();
  Count* const offsets = rows.offsets.data();
  std::uint32_t* const far = rows.far.data();
  Count* const totals = rows.weights.data();
  gpu.each(std::max(size, count + 1), [=] __device__(std::size_t n) {
    if (n <= count)
      offsets[n] =
          portable::bisect(size, [&](std::size_t r) { return sorted[first[r]] < code.key(n, 0); });
    if (n >= size) return;
    far[n] = code.pair(sorted[first[n]]).target;
    totals[n] = before[first[n + 1]] - before[first[n]];
  });
  return rows;
}

/// The arrays behind Members.
struct MemberArrays {
  MemberArrays(const Gpu& gpu, WeightedRows given, DeviceArray<Count> node_degrees)
      : rows(std::move(given)),
        degrees(std::move(node_degrees)),
        groups(gpu.zeros<GroupId>(degrees.size())),
        wishes(gpu.context, degrees.size()),
        tables(gpu.context, rows.far.size() * 3 / 2 + 2 * degrees.size() + 2) {}

  Members view() const {
    return {{degrees.size(), rows.far.size(), rows.offsets.data(), rows.far.data()},
            rows.weights.data(),
            degrees.data(),
            groups.data(),
            sums.data(),
            sums.data() + count,
            sums.data() + 2 * count,
            tables.data()};
  }

  WeightedRows rows;
  DeviceArray<Count> degrees;
  DeviceArray<GroupId> groups, wishes;
  DeviceArray<GroupWeight> tables;
  std::size_t count = 0;
  DeviceArray<Count> sums;
};

/// Counts the groups' sizes and degrees anew. Nodes without weight are left out.
inline void regroup(const Gpu& gpu, MemberArrays& arrays, std::size_t count) {
  arrays.count = count;
  arrays.sums = gpu.zeros<Count>(3 * count);
  const Members m = arrays.view();
  gpu.each(m.nodes, [=] __device__(std::size_t i) {
    if (m.degrees[i] == 0) return;
    add_atomically(m.sizes[m.groups[i]], 1);
    add_atomically(m.group_degrees[m.groups[i]], m.degrees[i]);
  });
}

/// Group k becomes `names[k]`.
template <class Name>
void rename_groups(const Gpu& gpu, MemberArrays& arrays, const Name* names, std::size_t count) {
  GroupId* const groups = arrays.groups.data();
  gpu.each(arrays.groups.size(),
           [=] __device__(std::size_t i) { groups[i] = GroupId(names[groups[i]]); });
  regroup(gpu, arrays, count);
}

/// Renumbers groups that are below the number of nodes from 0, in their order.
inline void compact(const Gpu& gpu, MemberArrays& arrays) {
  auto names = gpu.zeros<Count>(arrays.groups.size() + 1);
  Count* const used = names.data();
  const GroupId* const groups = arrays.groups.data();
  gpu.each(arrays.groups.size(), [=] __device__(std::size_t i) { used[groups[i]] = 1; });
  gpu.scan(names);
  rename_groups(gpu, arrays, used, portable::total_of(gpu, names));
}

/// A turn takes one node from each run of so many.
struct Turn {
  __device__ std::size_t node(std::size_t run) const {
    return run * turns + ((index + hash_pair(seed, run, 0)) & (turns - 1));
  }

  std::uint64_t seed;
  std::size_t index, turns, runs;
};

template <class Choose>
void move_turn(const Gpu& gpu, const Members m, const Turn turn, bool keep_groups, GroupId* wishes,
               Count* moves, const Choose& choose) {
  gpu.each(turn.runs, [=] __device__(std::size_t run) {
    const std::size_t i = turn.node(run);
    wishes[run] = kNoGroup;
    if (i >= m.nodes || m.degree(i) == 0) return;
    const GroupId wish = choose(i);
    if (wish == m.groups[i]) return;
    wishes[run] = wish;
    add_atomically(m.leaving[m.groups[i]], 1);
  });
  gpu.each(turn.runs, [=] __device__(std::size_t run) {
    if (wishes[run] == kNoGroup) return;
    const GroupId own = m.groups[turn.node(run)];
    const GroupId emptied = keep_groups ? own : wishes[run];
    if (m.leaving[emptied] == m.sizes[emptied]) wishes[run] = own;
  });
  gpu.each(turn.runs, [=] __device__(std::size_t run) {
    const GroupId to = wishes[run];
    if (to == kNoGroup) return;
    const std::size_t i = turn.node(run);
    const GroupId from = std::exchange(m.groups[i], to);
    m.leaving[from] = 0;
    if (from == to) return;
    add_atomically(*moves, 1);
    add_atomically(m.sizes[from], -Count{1});
    add_atomically(m.sizes[to], 1);
    add_atomically(m.group_degrees[from], -m.degrees[i]);
    add_atomically(m.group_degrees[to], m.degrees[i]);
  });
}

/// Gives each node the group `choose(node)`, and returns the moves.
///
/// Nodes take turns. Those of one turn choose side by side, from the groups as they stood before
/// it. A group that all its nodes would leave keeps them if `keep_groups`, and otherwise takes in
/// no others.
template <class Choose>
std::size_t move_nodes(const Gpu& gpu, const MemberArrays& arrays, std::uint64_t seed,
                       bool keep_groups, const Choose& choose) {
  const Phase phase("crep: move nodes");
  const Members m = arrays.view();
  const std::size_t turns = m.nodes < 4096 ? 16 : 8;
  const std::size_t runs = divide_up(m.nodes, turns);
  const auto moved = gpu.zeros<Count>(1);
  Count* const moves = moved.data();
  GroupId* const wishes = arrays.wishes.data();
  gpu.context.run([&] {
    for (std::size_t turn = 0; turn < turns; ++turn)
      move_turn(gpu, m, {seed, turn, turns, runs}, keep_groups, wishes, moves, choose);
  });
  return moved.download()[0];
}

}  // namespace crep_gpu::kernels::cuda
