// Loops over the entries of rows, balanced whatever the rows' lengths. A row is cut into pieces of
// `Device::kPiece` entries, and a piece is one thread's work. The loops know nothing of what is
// computed: a body takes some of a row's entries, and adds to the row's sums with `accumulate`.
#pragma once

#include "kernels/portable/graph.hpp"

namespace crep_gpu::kernels::portable {

/// A piece that is not the first of its row.
struct Piece {
  std::uint32_t row, number;
};

struct CutRows : Rows {
  const Piece* later = nullptr;
  std::size_t later_count = 0;
};

template <class Device>
Array<Device, Piece> later_pieces(const Device& device, const Rows rows) {
  if constexpr (Device::kPiece == kNowhere) {
    return {};
  } else {
    const auto starts = places(device, rows.nodes, 1, [=] CREP_PORTABLE(std::size_t i) {
      return rows.degree(i) > 0 ? (rows.degree(i) - 1) / Device::kPiece : 0;
    });
    auto result = device.template zeros<Piece>(total_of(device, starts));
    const Count* const first = starts.data();
    Piece* const pieces = result.data();
    device.each(result.size(), [=] CREP_PORTABLE(std::size_t p) {
      const std::size_t i = bisect(rows.nodes, [&](std::size_t n) { return first[n + 1] <= p; });
      pieces[p] = {std::uint32_t(i), std::uint32_t(p - first[i] + 1)};
    });
    return result;
  }
}

/// Every row, each in the slot of its own number.
struct AllRows {
  CREP_HOST_DEVICE Count row_in(std::size_t slot) const { return slot; }
  CREP_HOST_DEVICE std::size_t slot_of(std::size_t row) const { return row; }

  std::size_t slots;
};

/// Calls `body(slot, row, begin, end)` for each piece of the rows in a list. A row is in the list
/// if it is the `row_in` its `slot_of`, and an empty slot holds kNowhere.
template <class Device, class List, class Body>
void each_piece(const Device& device, const CutRows rows, const List list, const Body& body) {
  const std::size_t typical = 4 + rows.entries / (rows.nodes + 1);
  device.each(list.slots + rows.later_count, typical, [=] CREP_PORTABLE(std::size_t n) {
    const bool first = Device::kPiece == kNowhere || n < list.slots;
    const Piece piece = first ? Piece{} : rows.later[n - list.slots];
    const std::size_t slot = first ? n : list.slot_of(piece.row);
    const Count i = list.row_in(slot);
    if (first ? i == kNowhere : i != piece.row) return;
    const Count begin = rows.offsets[i] + piece.number * Device::kPiece;
    const Count left = rows.offsets[i + 1] - begin;
    body(slot, std::uint32_t(i), begin, begin + (left < Device::kPiece ? left : Device::kPiece));
  });
}

/// Calls `body(row, begin, end)` for each piece of every row.
template <class Device, class Body>
void each_piece(const Device& device, const CutRows rows, const Body& body) {
  each_piece(device, rows, AllRows{rows.nodes},
             [=] CREP_PORTABLE(std::size_t, std::uint32_t i, Count begin, Count end) {
               body(i, begin, end);
             });
}

}  // namespace crep_gpu::kernels::portable
