// How a GPU's nodes choose their groups, in one kernel for a sub-round. A block lists its nodes
// that are in the frontier, adds up their links by group in shared memory, and lists the
// candidates. Each step gives a thread to each item of a list without gaps. Which slot a group gets
// depends on races, but no result does.
#pragma once

#include "kernels/cuda/device.cuh"
#include "kernels/portable/choice.hpp"

namespace crep_gpu::kernels::cuda {

using portable::Count;

/// A slot of a node's hash table, which has two for each entry of its row.
struct alignas(16) Met {
  __device__ Link link() const { return pairs + marks * kMark; }

  /// One more than the group, or 0.
  std::uint32_t key;
  std::uint32_t pairs, marks;
  float gain;
};

/// A block's shared memory.
struct Tile {
  Met slots[2 * kStretchEntries];
  /// The slots that are in use, and those that are candidates.
  std::uint16_t used[kStretchEntries], listed[kStretchEntries];
  /// The node that each two slots belong to.
  std::uint8_t owner[kStretchEntries];
  /// For each 32 entries: the node that has the first, and a bit for each later one that begins a
  /// row.
  std::uint32_t first_owner[kStretchEntries / 32], row_starts[kStretchEntries / 32];
  std::uint32_t used_count, listed_count;

  /// By node that chooses. `start` lays their rows end to end.
  std::uint32_t node[kChoosingNodes], start[kChoosingNodes + 1];
  GroupId group[kChoosingNodes];
  /// As `SweepView` gives them. The second begins as the node's size.
  std::uint32_t mask[kChoosingNodes], singles[kChoosingNodes];
  Count first[kChoosingNodes];
  /// Its own group.
  Met own[kChoosingNodes];
  /// As in BestCandidate.
  Count best[kChoosingNodes], drawn[kChoosingNodes], odds[kChoosingNodes];
};

/// One node's table, as `SweepView::decide` reads it.
struct Candidates {
  __device__ std::uint32_t home(GroupId k) const { return __umulhi(k * 0x9e3779b1U, size); }

  /// The group's slot. It takes an empty one if it has none, and then sets `is_new`.
  __device__ Met* claim(GroupId k, bool& is_new) const {
    std::uint32_t at = home(k), key = 0;
    while ((key = atomicCAS(&slots[at].key, 0, k + 1)) != 0 && key != k + 1)
      at = at + 1 < size ? at + 1 : 0;
    is_new = key == 0;
    return slots + at;
  }

  /// The group's slot, or an empty one.
  __device__ const Met& find(GroupId k) const {
    if (k + 1 == own.key) return own;
    std::uint32_t at = home(k);
    while (slots[at].key != 0 && slots[at].key != k + 1) at = at + 1 < size ? at + 1 : 0;
    return slots[at];
  }
  __device__ Link link(GroupId k) const { return find(k).link(); }
  __device__ float gain(GroupId k) const { return find(k).gain; }

  Met* slots;
  std::uint32_t size;
  const Met& own;
};

/// Some of a tile's nodes, from `first` up to `last`, whose tables fit in shared memory together.
/// Or else one node with a kLong row, whose table is in global memory.
template <bool kLong>
struct Choosers {
  template <class Body>
  __device__ static void share_out(std::uint32_t count, const Body& body) {
#pragma unroll 1
    for (std::uint32_t n = threadIdx.x; n < count; n += kChoosingThreads) body(n);
    __syncthreads();
  }

  __device__ std::uint32_t entries() const { return tile.start[last] - tile.start[first]; }
  __device__ unsigned owner_of(std::uint32_t slot) const {
    return kLong ? 0 : tile.owner[slot / 2];
  }
  __device__ Candidates table(unsigned n) const {
    return {slots + 2 * (tile.start[n] - tile.start[first]),
            2 * (tile.start[n + 1] - tile.start[n]), tile.own[n]};
  }

  /// A thread for each entry.
  __device__ void fill_tables() const {
    if (threadIdx.x == 0) tile.used_count = tile.listed_count = 0;
    if (!kLong && threadIdx.x < kStretchEntries / 32) {
      const std::uint32_t place = tile.start[first] + 32 * threadIdx.x;
      unsigned n = tile.first_owner[threadIdx.x] = holder_of<kChoosingNodes>(tile.start, place);
      std::uint32_t bits = 0;
      while (++n < last && tile.start[n] - place < 32) bits |= 1U << (tile.start[n] - place);
      tile.row_starts[threadIdx.x] = bits;
    }
    share_out(entries(), [&](std::uint32_t x) {
      slots[2 * x] = slots[2 * x + 1] = {0, 0, 0, -INFINITY};
    });
    share_out(entries(), [&](std::uint32_t x) {
      const std::uint32_t place = tile.start[first] + x;
      const unsigned n =
          kLong ? 0 : tile.first_owner[x / 32] + __popc(tile.row_starts[x / 32] << (31 - x % 32));
      if (!kLong) tile.owner[x] = std::uint8_t(n);
      const Count e = tile.first[n] + (place - tile.start[n]);
      const GroupId k = level.group[level.rows.far[e]];
      const Link link = level.rows.link(e);
      bool is_new = false;
      Met* const met = k == tile.group[n] ? tile.own + n : table(n).claim(k, is_new);
      atomicAdd(&met->pairs, std::uint32_t(pairs_of(link)));
      if (marks_of(link) != 0) atomicAdd(&met->marks, std::uint32_t(marks_of(link)));
      if (!kLong && is_new) tile.used[atomicAdd(&tile.used_count, 1U)] = std::uint16_t(met - slots);
    });
    share_out(last - first, [&](std::uint32_t item) {
      const unsigned n = first + item;
      tile.singles[n] = level.share_of_singles(
          std::int32_t(tile.singles[n]), tile.start[n + 1] - tile.start[n], tile.own[n].link());
    });
  }

  __device__ bool is_candidate(std::uint32_t slot) const {
    const unsigned n = owner_of(slot);
    const Met met = slots[slot];
    return met.key != 0 &&
           level.is_candidate(met.key - 1, met.link(), tile.singles[n], tile.mask[n]);
  }

  /// A thread for each node's own group, and for each of its candidates. The body gets the node and
  /// the slot.
  template <class Body>
  __device__ void for_candidates(const Body& body) const {
    const std::uint32_t nodes = last - first;
    share_out(nodes + (kLong ? 2 * entries() : tile.listed_count), [&](std::uint32_t item) {
      const bool stays = item < nodes;
      const std::uint32_t slot = stays ? 0 : kLong ? item - nodes : tile.listed[item - nodes];
      if (kLong && !stays && !is_candidate(slot)) return;
      body(stays ? first + item : owner_of(slot), stays ? tile.own[first + item] : slots[slot]);
    });
  }

  __device__ void choose(portable::Proposal* proposals) const {
    using portable::Rank;
    fill_tables();
    share_out(kLong ? 0 : tile.used_count, [&](std::uint32_t item) {
      const std::uint32_t slot = tile.used[item];
      if (is_candidate(slot)) tile.listed[atomicAdd(&tile.listed_count, 1U)] = std::uint16_t(slot);
    });
    for_candidates([&](unsigned n, Met& met) {
      const GroupId k = met.key - 1;
      const bool stays = k == tile.group[n];
      const Sums node = level.own[tile.node[n]], group = level.sums[k];
      const float gain = met.gain =
          level.gain(node, stays ? joined(group, node, met.link(), -1) : group, met.link(), stays);
      if (!stays || !level.must_leave)
        portable::raise_to(tile.best[n], Rank::of(gain, k, tile.mask[n]));
    });
    if (level.choice != Choice::kBest) {
      for_candidates([&](unsigned n, const Met& met) {
        const portable::BestCandidate part =
            portable::BestCandidate{tile.best[n]}.part(met.gain, met.key - 1, tile.mask[n]);
        if (part.odds == 0) return;
        portable::raise_to(tile.drawn[n], part.drawn);
        portable::accumulate(tile.odds[n], part.odds);
      });
    }
    share_out(last - first, [&](std::uint32_t item) {
      const unsigned n = first + item;
      portable::Proposal proposal{kNoGroup};
      portable::Proposal& kept = proposals[tile.node[n] / portable::kSubRounds];
      if (level.decide(tile.node[n], {tile.best[n], tile.drawn[n], tile.odds[n]}, table(n),
                       proposal)) {
        kept = proposal;
      } else {
        kept.node = kNoGroup;
      }
    });
  }

  const portable::SweepView& level;
  Tile& tile;
  Met* slots;
  unsigned first, last;
};

/// Each cut of a long row has room for the tables of two stretches.
inline constexpr std::size_t kSlotsOfCut = 4 * kStretchEntries;

/// The first blocks have a cut each, and take its row if it is the row's first. Each of the others
/// takes the nodes of so many runs.
static __global__ void __launch_bounds__(kChoosingThreads, 2)
    choose_groups(const __grid_constant__ portable::SweepView level,
                  const portable::SubRound sub_round, unsigned runs, Met* long_tables,
                  portable::Proposal* proposals) {
  using portable::kSubRounds;
  __shared__ Tile tile;
  const portable::Links& rows = level.rows;
  const bool is_long = blockIdx.x < rows.cut_count;
  std::size_t run = (blockIdx.x - rows.cut_count) * runs + threadIdx.x;
  if (is_long) {
    const portable::Cut cut = rows.cuts[blockIdx.x];
    run = cut.row / kSubRounds;
    if (cut.number > 1 || sub_round.node_in(run) != cut.row) return;
  }

  const Count i = sub_round.node_in(run);
  bool is_mine = threadIdx.x < (is_long ? 1 : runs) && run * kSubRounds < rows.nodes;
  if (is_mine && !is_long && rows.cut_count > 0 && i < rows.nodes)
    is_mine = rows.degree(i) <= kStretchEntries;
  const bool chooses = is_mine && level.in_frontier(i);
  if (is_mine && !chooses) proposals[run].node = kNoGroup;

  // One scan counts the nodes in its high bits, and their entries in its low ones.
  constexpr std::uint32_t kNode = 1U << 24;
  const Count first = chooses ? rows.offsets[i] : 0;
  const auto degree = std::uint32_t(chooses ? rows.offsets[i + 1] - first : 0);
  if (threadIdx.x <= kChoosingNodes) tile.start[threadIdx.x] = UINT32_MAX;
  std::uint32_t total = 0;
  const std::uint32_t before =
      scan_block<kChoosingNodes>(chooses ? kNode + (is_long ? 0 : degree) : 0, total);
  const unsigned count = total / kNode;
  if (count == 0) return;
  if (const unsigned n = before / kNode; chooses) {
    tile.node[n] = std::uint32_t(i);
    tile.start[n] = before % kNode;
    if (n + 1 == count) tile.start[count] = before % kNode + degree;
    tile.first[n] = first;
    tile.mask[n] = level.mask_of(std::uint32_t(i));
    tile.singles[n] = std::uint32_t(level.own[i].nodes);
    tile.own[n] = {(tile.group[n] = level.group[i]) + 1, 0, 0, 0.0F};
    tile.best[n] = tile.drawn[n] = tile.odds[n] = 0;
  }
  __syncthreads();

  if (is_long)
    return Choosers<true>{level, tile, long_tables + blockIdx.x * kSlotsOfCut, 0, 1}.choose(
        proposals);
  for (unsigned n = 0; n < count;) {
    const std::uint32_t limit = tile.start[n] + kStretchEntries;
    const unsigned last =
        tile.start[count] <= limit ? count : holder_of<kChoosingNodes>(tile.start, limit);
    Choosers<false>{level, tile, tile.slots, n, last}.choose(proposals);
    n = last;
  }
}

}  // namespace crep_gpu::kernels::cuda
