// The entries of a sparse w by their two communities, both ways in one look.
#pragma once

#include <bit>
#include <vector>

#include "kernels/portable/tables.hpp"

namespace crep_gpu::kernels::portable {

struct BlockIndex {
  /// By Side: from the lower community to the higher, and back.
  struct alignas(16) Slot {
    /// 0 if it is empty.
    Count key;
    std::uint32_t place[2];
    double value[2];
  };

  /// What most looks need, so that few reach the slots.
  struct alignas(16) Community {
    /// By Side.
    double behind[2];
    /// Its entry with itself.
    double stored;
    std::uint32_t place;
    /// Bit `q % 32` is set if it has an entry with any other q.
    std::uint32_t partners;
  };
  /// One entry of w.
  struct Entry {
    CREP_HOST_DEVICE double value() const { return stored + behind; }

    /// Among those that are stored, if it is.
    std::uint32_t place;
    double stored, behind;
  };

  CREP_HOST_DEVICE static Count key_of(std::uint32_t k, std::uint32_t q) {
    return (k < q ? Count{k} << 32 | q : Count{q} << 32 | k) + 1;
  }

  CREP_HOST_DEVICE Count find(Count key) const {
    Count at = key * 0x9e3779b97f4a7c15U >> shift;
    while (slots[at].key != key && slots[at].key != 0) at = (at + 1) & (UINT64_MAX >> shift);
    return at;
  }

  /// w_kq and w_qk. `one` is community k.
  CREP_HOST_DEVICE std::array<Entry, 2> both(const Community& one, std::uint32_t k,
                                             std::uint32_t q) const {
    const Community& other = of[q];
    const double own = one.stored * double(k == q);
    std::array<Entry, 2> entries{{{one.place, own, one.behind[kOut] * other.behind[kIn]},
                                  {one.place, own, other.behind[kOut] * one.behind[kIn]}}};
    if ((one.partners >> q % 32 & std::uint32_t{k != q}) == 0 ||
        (other.partners >> k % 32 & 1) == 0)
      return entries;
    const Slot slot = slots[find(key_of(k, q))];
    for (int side = 0; side < 2; ++side) {
      const bool downwards = (k > q) == (side == kOut);
      entries[side].place = downwards ? slot.place[1] : slot.place[0];
      entries[side].stored = downwards ? slot.value[1] : slot.value[0];
    }
    return entries;
  }
  CREP_HOST_DEVICE std::array<Entry, 2> both(std::uint32_t k, std::uint32_t q) const {
    return both(of[k], k, q);
  }

  const Slot* slots;
  int shift;
  std::size_t communities;
  const Community* of;
};

template <class Device>
class PlacedBlockIndex {
 public:
  PlacedBlockIndex(const Device& device, const Affinity& w) : communities_(w.stored.rows) {
    const Table& table = w.stored;
    const std::size_t used =
        table.entries - std::count(table.values, table.values + table.entries, 0.0);
    slots_.resize(std::bit_ceil(2 * used + 2));
    const BlockIndex index{slots_.data(), shift(), 0, nullptr};
    for (std::uint32_t k = 0; k < table.rows; ++k) {
      BlockIndex::Community& own = communities_[k];
      for (int side = 0; side < 2 && w.has_background(); ++side)
        own.behind[side] = w.background[side][k];
      const Row row = table.row(k);
      for (std::size_t n = 0; n < row.size; ++n) {
        const std::uint32_t q = row.column(n), place = std::uint32_t(table.start(k) + n);
        if (q == k) own.stored = row.values[n], own.place = place;
        if (q == k || row.values[n] == 0.0) continue;
        own.partners |= 1U << q % 32;
        communities_[q].partners |= 1U << k % 32;
        BlockIndex::Slot& slot = slots_[index.find(BlockIndex::key_of(k, q))];
        slot.key = BlockIndex::key_of(k, q);
        slot.place[k > q ? 1 : 0] = place;
        slot.value[k > q ? 1 : 0] = row.values[n];
      }
    }
    placed_slots_ = device.input(std::span<const BlockIndex::Slot>(slots_));
    placed_communities_ = device.input(std::span<const BlockIndex::Community>(communities_));
  }

  BlockIndex view() const {
    return {placed_slots_.data(), shift(), communities_.size(), placed_communities_.data()};
  }

 private:
  int shift() const { return 64 - std::countr_zero(slots_.size()); }

  std::vector<BlockIndex::Slot> slots_;
  std::vector<BlockIndex::Community> communities_;
  Input<Device, BlockIndex::Slot> placed_slots_;
  Input<Device, BlockIndex::Community> placed_communities_;
};

}  // namespace crep_gpu::kernels::portable
