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
  /// The whole graph has 2^31 entries or more, so a sum of its links may overflow.
  bool vast = false;
};

template <class Device, Count kLength = Device::kPiece>
Array<Device, Piece> later_pieces(const Device& device, const Rows rows) {
  if constexpr (kLength == kNowhere) {
    return {};
  } else {
    const auto starts = places(device, rows.nodes, 1, [=] CREP_PORTABLE(std::size_t i) {
      return rows.degree(i) > 0 ? (rows.degree(i) - 1) / kLength : 0;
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

/// Floats round by the order of their sum, so every device cuts such sums at this length.
inline constexpr Count kFloatPiece = 256;

/// For each row, the sum of its entries' rows of `shares`, which have `size` numbers from 0 to 1.
/// The pieces are of kFloatPiece entries, and the later ones are added up in fixed point.
template <class Device>
Array<Device, float> neighbour_sums(const Device& device, const CutRows rows, const float* shares,
                                    std::size_t size) {
  constexpr float kUnit = 0x1p-30F;
  auto result = device.template zeros<float>(rows.nodes * size);
  auto carried = device.template zeros<Count>(rows.later_count * size);
  float* const sums = result.data();
  Count* const carries = carried.data();
  // A row's later pieces lie together, and the first of them holds their sum.
  each_cell(device, rows.later_count, size,
            [=] CREP_PORTABLE(std::size_t p, std::size_t begin, std::size_t end) {
              const auto [i, number] = rows.later[p];
              const Count first = rows.offsets[i] + number * kFloatPiece;
              for (std::size_t k = begin; k < end; ++k) {
                float sum = 0.0F;
                for (Count e = first; e < rows.offsets[i + 1] && e - first < kFloatPiece; ++e)
                  sum += shares[rows.far[e] * size + k];
                add_atomically(carries[(p + 1 - number) * size + k], Count(sum / kUnit));
              }
            });
  each_cell(device, rows.nodes, size,
            [=] CREP_PORTABLE(std::size_t i, std::size_t begin, std::size_t end) {
              float* const row = sums + i * size;
              for (Count e = rows.offsets[i];
                   e < rows.offsets[i + 1] && e - rows.offsets[i] < kFloatPiece; ++e) {
                const float* const other = shares + rows.far[e] * size;
                for (std::size_t k = begin; k < end; ++k) row[k] += other[k];
              }
              if (rows.degree(i) <= kFloatPiece) return;
              const std::size_t p =
                  bisect(rows.later_count, [&](std::size_t n) { return rows.later[n].row < i; });
              for (std::size_t k = begin; k < end; ++k)
                row[k] += float(carries[p * size + k]) * kUnit;
            });
  return result;
}

}  // namespace crep_gpu::kernels::portable
