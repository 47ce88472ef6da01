// The entries of a sparse w by their two communities, both ways in one look.
#pragma once

#include <bit>
#include <vector>

#include "kernels/portable/tables.hpp"

namespace crep_gpu::kernels::portable {

struct BlockIndex {
  /// By Side: from the lower community to the higher, and back.
  struct Slot {
    /// 0 if it is empty.
    Count key;
    std::uint32_t place[2];
    double value[2];
  };

  /// One entry of w.
  struct Entry {
    CREP_HOST_DEVICE double value() const { return stored + behind; }

    std::uint32_t from, to;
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

  /// w_kq and w_qk.
  CREP_HOST_DEVICE std::array<Entry, 2> both(std::uint32_t k, std::uint32_t q) const {
    const Slot& slot = slots[find(key_of(k, q))];
    const int forth = k > q ? 1 : 0;
    const int back = k < q ? 1 : 0;
    return {
        {{k, q, slot.place[forth], slot.value[forth], behind[2 * k + kOut] * behind[2 * q + kIn]},
         {q, k, slot.place[back], slot.value[back], behind[2 * q + kOut] * behind[2 * k + kIn]}}};
  }

  const Slot* slots;
  int shift;
  std::size_t communities;
  /// The background, as [community][side].
  const double* behind;
};

template <class Device>
class PlacedBlockIndex {
 public:
  PlacedBlockIndex(const Device& device, const Affinity& w)
      : slots_(slots_of(w.stored)),
        behind_(background_of(w)),
        placed_slots_(device.input(std::span<const BlockIndex::Slot>(slots_))),
        placed_behind_(device.input(std::span<const double>(behind_))) {}

  BlockIndex view() const {
    return {placed_slots_.data(), shift_of(slots_), behind_.size() / 2, placed_behind_.data()};
  }

 private:
  static int shift_of(const std::vector<BlockIndex::Slot>& slots) {
    return 64 - std::countr_zero(slots.size());
  }

  static std::vector<BlockIndex::Slot> slots_of(const Table& table) {
    const std::size_t used =
        table.entries - std::count(table.values, table.values + table.entries, 0.0);
    std::vector<BlockIndex::Slot> slots(std::bit_ceil(2 * used + 2));
    const BlockIndex index{slots.data(), shift_of(slots), 0, nullptr};
    for (std::uint32_t k = 0; k < table.rows; ++k) {
      const Row row = table.row(k);
      for (std::size_t n = 0; n < row.size; ++n) {
        if (row.values[n] == 0.0) continue;
        const Count key = BlockIndex::key_of(k, row.column(n));
        BlockIndex::Slot& slot = slots[index.find(key)];
        const int way = k > row.column(n) ? 1 : 0;
        slot.key = key;
        slot.place[way] = std::uint32_t(table.start(k) + n);
        slot.value[way] = row.values[n];
      }
    }
    return slots;
  }

  static std::vector<double> background_of(const Affinity& w) {
    std::vector<double> behind(2 * w.stored.rows);
    for (std::size_t n = 0; w.has_background() && n < behind.size(); ++n)
      behind[n] = w.background[n % 2][n / 2];
    return behind;
  }

  std::vector<BlockIndex::Slot> slots_;
  std::vector<double> behind_;
  Input<Device, BlockIndex::Slot> placed_slots_;
  Input<Device, double> placed_behind_;
};

}  // namespace crep_gpu::kernels::portable
