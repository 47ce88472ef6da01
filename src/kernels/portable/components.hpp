// The connected pieces of groups, by a union-find without locks. A tree's root is its lowest node,
// so the result does not depend on the order of the unions.
#pragma once

#include "kernels/portable/choice.hpp"

namespace crep_gpu::kernels::portable {

struct Forest {
  /// It halves the path on its way.
  CREP_HOST_DEVICE std::uint32_t root_of(std::uint32_t i) const {
    for (std::uint32_t above = load_relaxed(parents[i]); above != i;
         above = load_relaxed(parents[i])) {
      const std::uint32_t higher = load_relaxed(parents[above]);
      if (higher != above) store_relaxed(parents[i], higher);
      i = higher;
    }
    return i;
  }

  /// Returns a node that was the root of both.
  CREP_HOST_DEVICE std::uint32_t unite(std::uint32_t a, std::uint32_t b) const {
    for (;;) {
      a = root_of(a);
      b = root_of(b);
      const std::uint32_t low = a < b ? a : b;
      const std::uint32_t high = a ^ b ^ low;
      if (a == b || exchange_if(parents[high], high, low) == high) return low;
    }
  }

  std::uint32_t* parents;
};

/// Joins the pinned nodes of each of so many groups, and the other nodes of each scope that have no
/// pair. Any node of such a set may stand for the others.
template <class Device>
void unite_unlinked(const Device& device, const Forest forest, const SweepView level,
                    std::size_t scopes) {
  auto candidate = device.template zeros<std::uint32_t>(level.count + scopes);
  std::uint32_t* const one = candidate.data();
  device.each(level.rows.nodes, 2, [=] CREP_PORTABLE(std::size_t i) {
    const bool pinned = level.state[i] == kPinned;
    if (!pinned && level.own[i].nodes > 0) return;
    std::uint32_t& place = one[pinned ? level.group[i] : level.count + level.own[i].scope];
    std::uint32_t other = load_relaxed(place);
    if (other == 0) other = exchange_if(place, 0, std::uint32_t(i + 1));
    if (other > 0) forest.unite(other - 1, std::uint32_t(i));
  });
}

/// Each rank has united its own nodes with their neighbours. All tell the roots of their own nodes,
/// and unite what they are told, until no root changes.
template <class Device>
void unite_ranks(const Device& device, const Rows rows, const Forest forest) {
  if (rows.own.shard == nullptr) return;
  auto told = device.template zeros<std::uint32_t>(rows.nodes);
  std::uint32_t* const root = told.data();
  for (bool first = true;; first = false) {
    const double changes = sums<1>(device, rows.own.last - rows.own.first,
                                   [=] CREP_PORTABLE(std::size_t n, double* sum) {
                                     const auto i = std::uint32_t(rows.own.first + n);
                                     const std::uint32_t now = forest.root_of(i);
                                     *sum += now != root[i] ? 1.0 : 0.0;
                                     root[i] = now;
                                   })[0];
    if (!first && rows.own.sum(changes) == 0.0) return;
    all_gather(device, rows.own, root);
    device.each(rows.nodes, 4,
                [=] CREP_PORTABLE(std::size_t i) { forest.unite(std::uint32_t(i), root[i]); });
  }
}

/// Gives each node the number of its piece, and `inside` its link with that. Returns their count.
template <class Device>
GroupId number_pieces(const Device& device, const SweepView& level, std::size_t scopes,
                      Link* inside) {
  const Links rows = level.rows;
  GroupId* const group = level.group;
  auto parents = device.template zeros<std::uint32_t>(rows.nodes);
  const Forest forest{parents.data()};
  device.each(rows.nodes, 1,
              [=] CREP_PORTABLE(std::size_t i) { forest.parents[i] = std::uint32_t(i); });
  each_piece(device, rows, [=] CREP_PORTABLE(std::uint32_t i, Piece piece) {
    const GroupId own = group[i];
    std::uint32_t root = forest.root_of(i);
    Link sum = 0;
    rows.visit(piece, [&](std::uint32_t j, Link link) {
      const Link same = group[j] == own;
      sum += link * same;
      // Most neighbours are known to be in the tree already, so a CPU spares itself a branch.
      const Link joins = same & (Link{j < i} | Link{j >= rows.own.last});
      if (Device::kNarrow && joins == 0) return;
      if ((joins & Link{load_relaxed(forest.parents[j]) != root}) != 0)
        root = forest.unite(root, j);
    });
    accumulate(inside[i], sum);
  });
  all_gather(device, rows.own, inside);
  unite_ranks(device, rows, forest);
  unite_unlinked(device, forest, level, scopes);
  const auto numbers = places(device, rows.nodes, 1, [=] CREP_PORTABLE(std::size_t i) {
    return Count{forest.parents[i] == i};
  });
  const Count* const number = numbers.data();
  device.each(rows.nodes, 2, [=] CREP_PORTABLE(std::size_t i) {
    group[i] = GroupId(number[forest.root_of(std::uint32_t(i))]);
  });
  return GroupId(total_of(device, numbers));
}

}  // namespace crep_gpu::kernels::portable
