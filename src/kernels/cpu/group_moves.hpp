// What moving nodes between groups needs, at any level.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "base/memory.hpp"
#include "base/parallel.hpp"
#include "kernels/common/random.hpp"
#include "kernels/grouping.hpp"

namespace crep_gpu::kernels::cpu {

/// Adds up weights, which are above 0, by group. Each thread has one of each type at a time.
template <class Sum>
class GroupTally {
 public:
  /// For so many groups, of which at most `room` come.
  GroupTally(std::size_t groups, std::size_t room) {
    thread_local std::pair<std::vector<Sum>, std::vector<GroupId>> memory;
    auto& [sums, met] = memory;
    if (sums.size() < groups) sums.resize(groups);
    if (met.size() <= room) met.resize(room + 1);
    sums_ = sums.data();
    met_ = met.data();
  }
  ~GroupTally() {
    for (const GroupId group : met()) sums_[group] = 0;
  }
  GroupTally(const GroupTally&) = delete;
  GroupTally& operator=(const GroupTally&) = delete;

  /// Whether a group is new cannot be predicted, so that takes no branch.
  void add(GroupId group, Sum weight) {
    met_[size_] = group;
    size_ += sums_[group] == 0 ? 1 : 0;
    sums_[group] += weight;
  }

  /// In the order in which they came.
  std::span<const GroupId> met() const { return {met_, size_}; }
  Sum operator[](GroupId group) const { return sums_[group]; }

 private:
  Sum* sums_;
  GroupId* met_;
  std::size_t size_ = 0;
};

/// Undirected, weighted rows.
struct Neighbours {
  /// Asks for what a visit to row i will read, in two steps that are some rows apart.
  void prefetch_row(std::size_t i) const {
    __builtin_prefetch(&far[offsets[i]]);
    __builtin_prefetch(&far[offsets[i]] + 16);
    __builtin_prefetch(&weights[offsets[i]]);
    __builtin_prefetch(&weights[offsets[i]] + 16);
  }
  void prefetch_groups(std::size_t i, const GroupId* groups) const {
    for (std::uint64_t e = offsets[i]; e < std::min(offsets[i + 1], offsets[i] + 32); ++e)
      __builtin_prefetch(&groups[far[e]]);
  }

  /// Adds row i's weights to their ends' groups.
  template <class Sum>
  void tally(std::size_t i, const GroupId* groups, GroupTally<Sum>& sums) const {
    for (std::uint64_t e = offsets[i], end = offsets[i + 1]; e < end; ++e)
      sums.add(groups[far[e]], weights[e]);
  }

  std::size_t nodes() const { return offsets.size() - 1; }
  std::size_t degree(std::size_t i) const { return offsets[i + 1] - offsets[i]; }

  Buffer<std::uint64_t> offsets;
  Buffer<std::uint32_t> far;
  Buffer<float> weights;
};

/// The share of a pair that runs outwards is its direction over this: 0, 1 or 2.
inline constexpr float kWholly = 2.0F;

/// Gives each node that is `due` the group `choose(node)`, through `apply(node, group)`, which may
/// refuse. Returns the moves.
///
/// Nodes take turns. Those of one turn choose side by side, from the groups as they stood before
/// it, and are then moved in order. So threads change nothing, and few neighbours choose at once.
template <class Due, class Choose, class Apply>
std::size_t move_nodes(const Neighbours& rows, const Buffer<GroupId>& groups, std::uint64_t seed,
                       const Due& due, const Choose& choose, const Apply& apply) {
  constexpr std::size_t kGrain = 256;
  constexpr std::size_t kCached = std::size_t{1} << 18;
  const std::size_t nodes = rows.nodes();
  const std::size_t turns = std::bit_ceil(std::clamp<std::size_t>(16384 / (nodes + 1), 8, 256));
  const std::size_t runs = divide_up(nodes, turns);
  const bool ahead = rows.far.size() > kCached;
  std::vector<std::vector<std::pair<std::uint32_t, GroupId>>> moves(divide_up(runs, kGrain));
  // A turn takes one node from each run of so many.
  std::vector<std::uint8_t> shifts(runs);
  parallel_ranges(runs, 1 << 14, [&](std::size_t begin, std::size_t end) {
    for (std::size_t run = begin; run < end; ++run)
      shifts[run] = std::uint8_t(hash_pair(seed, run, 0));
  });
  std::size_t moved = 0;
  for (std::size_t turn = 0; turn < turns; ++turn) {
    parallel_ranges(runs, kGrain, [&](std::size_t begin, std::size_t end) {
      std::uint32_t mine[kGrain];
      std::size_t count = 0;
      for (std::size_t run = begin; run < end; ++run) {
        const std::size_t i = run * turns + ((turn + shifts[run]) & (turns - 1));
        if (i < nodes && due(i) && rows.degree(i) > 0) mine[count++] = std::uint32_t(i);
      }
      auto wanted = std::move(moves[begin / kGrain]);
      wanted.clear();
      for (std::size_t n = 0; n < count; ++n) {
        if (ahead && n + 6 < count) rows.prefetch_row(mine[n + 6]);
        if (ahead && n + 2 < count) rows.prefetch_groups(mine[n + 2], groups.data());
        if (const GroupId group = choose(mine[n]); group != groups[mine[n]])
          wanted.emplace_back(mine[n], group);
      }
      moves[begin / kGrain] = std::move(wanted);
    });
    for (const auto& part : moves) {
      for (const auto& [node, group] : part) moved += apply(node, group) ? 1 : 0;
    }
  }
  return moved;
}

/// Renumbers the groups from 0, in the order of their numbers, and returns how many there are.
GroupId compact(Buffer<GroupId>& groups);

/// Rows for the groups, which leave out what stays inside one. If there are `directions`, only
/// what runs outwards is counted.
Neighbours join_groups(const Neighbours& rows, const Buffer<GroupId>& groups, GroupId count,
                       const std::uint8_t* directions);

}  // namespace crep_gpu::kernels::cpu
