// How a GPU adds up links by group.
#pragma once

#include "kernels/cuda/choose.cuh"
#include "kernels/portable/moves.hpp"

namespace crep_gpu::kernels::cuda {

/// A slot of the one hash table in which the links between groups are added up.
struct alignas(16) Between {
  /// One group above the other, or 0.
  Count key;
  Link link;
};

inline portable::LinkArrays<Gpu> join_rows(const Gpu& gpu, const portable::Links rows,
                                           const GroupId* group, std::size_t count) {
  const std::size_t size = std::min(rows.entries, count * count) * 5 / 4 + 1;
  auto table = gpu.zeros<Between>(size);
  portable::LinkArrays<Gpu> joined{gpu.zeros<Count>(count + 1)};
  Between* const slots = table.data();
  Count* const offsets = joined.offsets.data();
  each_piece(gpu, rows, [=] CREP_PORTABLE(std::uint32_t i, portable::Piece piece) {
    const GroupId k = group[i];
    Count claimed = 0;
    for (const Count e : piece) {
      const GroupId q = group[rows.far[e]];
      if (q == k) continue;
      const Count key = Count{k} << 32 | q;
      const Count mixed = key * 0x9e3779b97f4a7c15U;
      Count at = __umul64hi((mixed ^ mixed >> 32) * 0xbf58476d1ce4e5b9U, size), old = 0;
      while ((old = atomicCAS(reinterpret_cast<unsigned long long*>(&slots[at].key), 0, key)) !=
                 0 &&
             old != key)
        at = at + 1 < size ? at + 1 : 0;
      claimed += old == 0 ? 1 : 0;
      portable::accumulate(slots[at].link, rows.link(e));
    }
    if (claimed > 0) portable::accumulate(offsets[k], claimed);
  });
  gpu.scan(joined.offsets);

  joined.far = DeviceArray<std::uint32_t>(gpu.context, portable::total_of(gpu, joined.offsets));
  joined.links = DeviceArray<Link>(gpu.context, joined.far.size());
  auto places = gpu.copy(offsets, count);
  Count* const next = places.data();
  std::uint32_t* const far = joined.far.data();
  Link* const links = joined.links.data();
  gpu.each(size, [=] CREP_PORTABLE(std::size_t n) {
    const Between slot = slots[n];
    if (slot.key == 0) return;
    const Count at = portable::accumulate(next[slot.key >> 32], Count{1});
    far[at] = std::uint32_t(slot.key);
    links[at] = slot.link;
  });
  return joined;
}

class GpuTallies {
 public:
  GpuTallies(const Gpu& gpu, const portable::Links& rows)
      : gpu_(gpu),
        long_tables_(gpu.context, rows.cut_count * kSlotsOfCut),
        proposals_(gpu.zeros<portable::Proposal>(divide_up(rows.nodes, portable::kSubRounds))) {}

  /// As CpuTallies has them.
  portable::Proposals choose(const portable::SweepView& level, portable::SubRound sub_round) {
    const unsigned runs = rows_in_block(level.rows, kChoosingNodes);
    launch(gpu_.context, choose_groups,
           {unsigned(level.rows.cut_count + divide_up(proposals_.size(), runs)), kChoosingThreads},
           level, sub_round, runs, long_tables_.data(), proposals_.data());
    return {proposals_.data(), proposals_.size()};
  }

  static portable::LinkArrays<Gpu> join(const Gpu& gpu, const portable::Links& rows,
                                        const GroupId* group, const Sums* /*sums*/,
                                        std::size_t count) {
    return join_rows(gpu, rows, group, count);
  }

 private:
  Gpu gpu_;
  DeviceArray<Met> long_tables_;
  DeviceArray<portable::Proposal> proposals_;
};

}  // namespace crep_gpu::kernels::cuda
