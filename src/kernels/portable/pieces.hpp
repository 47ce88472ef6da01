// Loops over the entries of rows, balanced whatever the rows' lengths. A piece is one thread's
// work: on a CPU a whole row, and on a GPU a few of a row's entries. The loops know nothing of what
// is computed: a body takes a piece, and adds to the row's sums with `accumulate`.
#pragma once

#include "kernels/portable/graph.hpp"

namespace crep_gpu::kernels::portable {

/// Every `step`-th entry from `first` on, and below `last`. A row's threads take turns, so that
/// they read neighbouring entries together.
struct Piece {
  struct Cursor {
    CREP_HOST_DEVICE Count operator*() const { return at; }
    CREP_HOST_DEVICE void operator++() { at += step; }
    CREP_HOST_DEVICE bool operator!=(Count end) const { return at < end; }

    Count at;
    std::uint32_t step;
  };

  CREP_HOST_DEVICE Cursor begin() const { return {first, step}; }
  CREP_HOST_DEVICE Count end() const { return last; }
  CREP_HOST_DEVICE Count size() const { return (std::uint32_t(last - first) + step - 1) / step; }

  Count first, last;
  std::uint32_t step;
  /// One piece of each row does, even of an empty row.
  bool leads;
};

/// Where a long row's stretch of this number begins. The first, which is number 0, needs no cut.
struct Cut {
  std::uint32_t row, number;
};

struct CutRows : Rows {
  const Cut* cuts = nullptr;
  std::size_t cut_count = 0;
  /// The whole graph has 2^31 entries or more, so a sum of its links may overflow.
  bool vast = false;
};

/// In the order of the rows. None has more than `longest` entries.
template <class Device, Count kLength = Device::kLongRow>
Array<Device, Cut> cuts_of(const Device& device, const Rows rows, Count longest) {
  if (longest <= kLength) return {};
  const auto starts = places(device, rows.nodes, 1, [=] CREP_PORTABLE(std::size_t i) {
    return rows.degree(i) > 0 ? (rows.degree(i) - 1) / kLength : 0;
  });
  auto result = device.template zeros<Cut>(total_of(device, starts));
  const Count* const first = starts.data();
  Cut* const cuts = result.data();
  device.each(result.size(), [=] CREP_PORTABLE(std::size_t p) {
    const std::size_t i = bisect(rows.nodes, [&](std::size_t n) { return first[n + 1] <= p; });
    cuts[p] = {std::uint32_t(i), std::uint32_t(p - first[i] + 1)};
  });
  return result;
}

/// Every row, each in the slot of its own number.
struct AllRows {
  CREP_HOST_DEVICE Count row_in(std::size_t slot) const { return slot; }
  CREP_HOST_DEVICE std::size_t slot_of(std::size_t row) const { return row; }

  std::size_t slots;
};

/// Calls `body(slot, row, piece)` for each piece of the rows in a list. A row is in the list if it
/// is the `row_in` its `slot_of`, and an empty slot holds kNowhere.
template <class Device, class List, class Body>
void each_piece(const Device& device, const CutRows rows, const List list, const Body& body) {
  if constexpr (Device::kNarrow) {
    device.each_piece(rows, list, body);
  } else {
    device.each(list.slots, 4 + rows.entries / (rows.nodes + 1), [=](std::size_t slot) {
      if (const Count i = list.row_in(slot); i != kNowhere)
        body(slot, std::uint32_t(i), Piece{rows.offsets[i], rows.offsets[i + 1], 1, true});
    });
  }
}

/// Calls `body(row, piece)` for each piece of every row.
template <class Device, class Body>
void each_piece(const Device& device, const CutRows rows, const Body& body) {
  each_piece(device, rows, AllRows{rows.nodes},
             [=] CREP_PORTABLE(std::size_t, std::uint32_t i, Piece piece) { body(i, piece); });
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
  auto carried = device.template zeros<Count>(rows.cut_count * size);
  float* const sums = result.data();
  Count* const carries = carried.data();
  // A row's later pieces lie together, and the first of them holds their sum.
  each_cell(device, rows.cut_count, size,
            [=] CREP_PORTABLE(std::size_t p, std::size_t begin, std::size_t end) {
              const auto [i, number] = rows.cuts[p];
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
                  bisect(rows.cut_count, [&](std::size_t n) { return rows.cuts[n].row < i; });
              for (std::size_t k = begin; k < end; ++k)
                row[k] += float(carries[p * size + k]) * kUnit;
            });
  return result;
}

}  // namespace crep_gpu::kernels::portable
