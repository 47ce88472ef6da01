// A blocked matrix product for each slot of a batch, for rows too long for the registers.
#if defined(CREP_MATRIX_PRODUCT_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef CREP_MATRIX_PRODUCT_INL
#undef CREP_MATRIX_PRODUCT_INL
#else
#define CREP_MATRIX_PRODUCT_INL
#endif

#include <hwy/highway.h>

#include <algorithm>
#include <type_traits>

#include "kernels/cpu/lane_groups-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace crep_gpu::kernels::cpu::HWY_NAMESPACE {

struct ProductShape {
  std::size_t rows;     ///< of the result
  std::size_t inner;    ///< rows of the right factor
  std::size_t vectors;  ///< in a row
  std::size_t stride;   ///< elements in a row, of all three
};

/// How the left factor is stored: as it is, or transposed.
using ByRows = std::false_type;
using ByColumns = std::true_type;

/// One block of the result, which stays in the registers.
template <std::size_t kRows, std::size_t kColumns, bool kTransposed, class D,
          class T = hn::TFromD<D>>
HWY_INLINE void add_block(const LaneGroups<D>& groups, const ProductShape& shape, std::size_t row,
                          const T* left, const T* right, T* result) {
  const D d;
  hn::Vec<D> sums[kRows][kColumns];
  result += row * shape.stride;
  for (std::size_t r = 0; r < kRows; ++r) {
    for (std::size_t c = 0; c < kColumns; ++c) sums[r][c] = load(d, result + r * shape.stride, c);
  }
  for (std::size_t k = 0; k < shape.inner; ++k, right += shape.stride) {
    for (std::size_t r = 0; r < kRows; ++r) {
      const auto factor = kTransposed ? groups.spread(left + k * shape.stride, row + r)
                                      : groups.spread(left + (row + r) * shape.stride, k);
      for (std::size_t c = 0; c < kColumns; ++c)
        sums[r][c] = hn::MulAdd(factor, load(d, right, c), sums[r][c]);
    }
  }
  for (std::size_t r = 0; r < kRows; ++r) {
    for (std::size_t c = 0; c < kColumns; ++c) store(sums[r][c], d, result + r * shape.stride, c);
  }
}

/// result += left x right. Each entry's terms are added in order, so the blocks change no bit.
template <class D, bool kTransposed, class T = hn::TFromD<D>>
HWY_NOINLINE void add_product(const LaneGroups<D>& groups, const ProductShape shape,
                              std::bool_constant<kTransposed> /*layout*/, const T* left,
                              const T* right, T* result) {
  constexpr std::size_t kWidth = hn::MaxLanes(D());
  // A strip of the right factor stays in the cache while every row passes it.
  std::size_t column = 0;
  for (; column + 4 <= shape.vectors; column += 4) {
    std::size_t row = 0;
    for (; row + 2 <= shape.rows; row += 2)
      add_block<2, 4, kTransposed>(groups, shape, row, left, right + column * kWidth,
                                   result + column * kWidth);
    if (row < shape.rows)
      add_block<1, 4, kTransposed>(groups, shape, row, left, right + column * kWidth,
                                   result + column * kWidth);
  }
  for (; column < shape.vectors; ++column) {
    std::size_t row = 0;
    for (; row + 4 <= shape.rows; row += 4)
      add_block<4, 1, kTransposed>(groups, shape, row, left, right + column * kWidth,
                                   result + column * kWidth);
    for (; row < shape.rows; ++row)
      add_block<1, 1, kTransposed>(groups, shape, row, left, right + column * kWidth,
                                   result + column * kWidth);
  }
}

}  // namespace crep_gpu::kernels::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
