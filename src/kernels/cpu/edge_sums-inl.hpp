// The E-step: S_i = sum_j r_ij v_j, where r_ij is the law's ratio at the rate x_i . v_j.
#if defined(CREP_EDGE_SUMS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef CREP_EDGE_SUMS_INL
#undef CREP_EDGE_SUMS_INL
#else
#define CREP_EDGE_SUMS_INL
#endif

#include <hwy/cache_control.h>
#include <hwy/highway.h>

#include <algorithm>
#include <array>

#include "kernels/cpu/lane_groups-inl.hpp"
#include "kernels/cpu/pass.hpp"
#include "kernels/cpu/vector_math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace crep_gpu::kernels::cpu::HWY_NAMESPACE {

/// The length of a row: `kVectors`, or what the data says if that is 0.
template <class D, std::size_t kVectors>
struct RowShape {
  static constexpr std::size_t kWidth = hn::MaxLanes(D());
  static constexpr std::size_t kCapacity = kVectors != 0 ? kVectors : kMaxColumns / kWidth;
  static constexpr std::size_t kBytes =
      kVectors != 0 ? kVectors * kWidth * sizeof(hn::TFromD<D>) : 1024;

  struct Row {
    hn::Vec<D> at[kCapacity];
  };

  HWY_INLINE std::size_t vectors() const { return kVectors != 0 ? kVectors : elements / kWidth; }
  HWY_INLINE std::size_t stride() const { return vectors() * kWidth; }

  HWY_INLINE void read(const hn::TFromD<D>* from, Row& row) const {
    for (std::size_t n = 0; n < vectors(); ++n) row.at[n] = load(D(), from, n);
  }

  HWY_INLINE void write(const Row& row, hn::TFromD<D>* to) const {
    for (std::size_t n = 0; n < vectors(); ++n) store(row.at[n], D(), to, n);
  }

  std::size_t elements;
};

/// The law's coefficients, and the sums over edges that are not per row.
template <class D>
struct EdgeTotals {
  using T = hn::TFromD<D>;
  using V = hn::Vec<D>;
  static constexpr std::size_t kWidth = hn::MaxLanes(D());
  static constexpr std::size_t kFlushVectors = 128;
  /// Elements of scratch memory. A whole row may come between two flushes.
  static constexpr std::size_t kScratch = 3 * (kFlushVectors + kPieceEdges) * kWidth;

  HWY_INLINE void add(int total, V value) const {
    groups.add_by_lane(value, totals + total * kMaxLanes);
  }

  /// The terms of L wait in `pending` as a rate and two weights each, which keeps a logarithm's
  /// many constants out of the edge loop's registers.
  template <class Law>
  HWY_NOINLINE void flush_terms(const T* end, V share) {
    using M = VectorMath<D>;
    for (const T* at = pending; at < end;) {
      V sum = hn::Zero(D());
      for (std::size_t n = 0; n < kFlushVectors && at < end; ++n, at += 3 * kWidth) {
        const Dyad<V> dyad{load(D(), at, 0), load(D(), at, 0), load(D(), at, 1), load(D(), at, 2)};
        const V own = Law::template half<M>(coefficients, dyad);
        sum = Law::template add_term<M>(coefficients, dyad, own, own, sum);
      }
      add(kTermsTotal, sum * share);
    }
  }

  const LaneGroups<D>& groups;
  double* totals;
  T* pending;
  V coefficients[kMaxCoefficients]{};
  /// For a paired batch: sums that are not yet in `totals`.
  V waiting[kEdgeTotals]{};
};

/// The weights of consecutive edges, from the first of them on.
template <class T>
struct WeightRun {
  const T* own;
  const T* reverse;
};

/// The weights of `count` edges, and of a vector's worth after them. Bytes are widened into
/// `scratch`, which needs room for `2 * (count + kMaxLookahead)` elements.
template <class T>
HWY_NOINLINE WeightRun<T> weights_of(const PassData<T>& data, std::uint64_t first,
                                     std::size_t count, T* scratch) {
  if (data.bytes == nullptr) return {&data.weights->own[first], &data.weights->reverse[first]};
  const hn::ScalableTag<T> d;
  const hn::Rebind<std::int32_t, decltype(d)> integers;
  const hn::Rebind<std::uint8_t, decltype(d)> bytes;
  const std::size_t size = (count / hn::MaxLanes(d) + 2) * hn::MaxLanes(d);
  const auto unit = hn::Set(d, data.unit);
  const auto widen = [&](const std::uint8_t* from, T* to) HWY_ATTR {
    for (std::size_t e = 0; e < size; e += hn::MaxLanes(d)) {
      const auto whole = hn::PromoteTo(integers, hn::LoadU(bytes, from + e));
      if constexpr (sizeof(T) == 4) {
        hn::StoreU(hn::ConvertTo(d, whole) * unit, d, to + e);
      } else {
        hn::StoreU(hn::PromoteTo(d, whole) * unit, d, to + e);
      }
    }
    return to;
  };
  return {widen(&data.bytes->own[first], scratch),
          widen(&data.bytes->reverse[first], scratch + size)};
}

/// Asks for every `step`-th cache line of a row, from line `first` on.
template <class T>
HWY_INLINE void prefetch(const T* row, std::size_t elements, std::size_t first, std::size_t step) {
  constexpr std::size_t kLine = 64 / sizeof(T);
  for (std::size_t j = first * kLine; j < elements; j += step * kLine) hwy::Prefetch(row + j);
}

/// The products of two rows, added up vector by vector. Long rows use two chains of additions.
template <class D, std::size_t kVectors>
HWY_INLINE hn::Vec<D> dot(const RowShape<D, kVectors>& shape,
                          const typename RowShape<D, kVectors>::Row& x, const hn::TFromD<D>* v) {
  const D d;
  auto even = x.at[0] * load(d, v, 0);
  if constexpr (kVectors != 0 && kVectors < 4) {
    for (std::size_t n = 1; n < kVectors; ++n) even = hn::MulAdd(x.at[n], load(d, v, n), even);
    return even;
  } else {
    auto odd = x.at[1] * load(d, v, 1);
    std::size_t n = 2;
    for (; n + 1 < shape.vectors(); n += 2) {
      even = hn::MulAdd(x.at[n], load(d, v, n), even);
      odd = hn::MulAdd(x.at[n + 1], load(d, v, n + 1), odd);
    }
    if (n < shape.vectors()) even = hn::MulAdd(x.at[n], load(d, v, n), even);
    return even + odd;
  }
}

/// Computes S for `rows` consecutive rows, whose edges begin at `offsets`. None may be a hub.
///
/// 2^kMerges edges go together: their dot products fold into one vector, which takes one division.
/// A row's last bundle is filled up with the next row's edges, at weight 0.
template <class Law, class D, std::size_t kVectors, int kMerges, class T = hn::TFromD<D>>
HWY_NOINLINE void sum_rows(const PassData<T>& data, EdgeTotals<D>& totals,
                           const std::uint64_t* offsets, std::size_t rows, WeightRun<T> weights,
                           const T* x_rows, T* s_rows) {
  using V = hn::Vec<D>;
  using M = VectorMath<D>;
  using Shape = RowShape<D, kVectors>;
  using Row = typename Shape::Row;
  constexpr std::size_t kBundle = std::size_t{1} << kMerges;
  // Where x, S and a bundle's rows overflow the registers, a chunk of bundles is swept twice: with
  // x for its dots, then with S. Each sweep prefetches half, which keeps the memory busy in both.
  constexpr std::size_t kRegisters = HWY_ARCH_X86 && HWY_MAX_BYTES < 64 ? 16 : 32;
  constexpr bool kTwoSweeps = (2 + kBundle) * kVectors >= kRegisters;
  constexpr std::size_t kChunk = 32;
  // About the same number of cache lines is in flight whatever the length of a row.
  constexpr std::size_t kAhead =
      std::clamp<std::size_t>((kTwoSweeps ? 4096 : 2048) / Shape::kBytes, 2 * kBundle, 32);
  const D d;
  const Shape shape{data.stride};
  const LaneGroups<D>& groups = totals.groups;
  const Bundle<D, kMerges> bundle(groups);
  const T* const matrix = data.far;
  const std::uint64_t first = offsets[0];
  const std::uint32_t* const far = &data.edges->far[first];
  const bool measure = data.pass.measure;
  T* pending = totals.pending;
  V c[kMaxCoefficients];
  std::copy_n(totals.coefficients, kMaxCoefficients, c);
  V sums[Law::kSums];
  for (V& sum : sums) sum = hn::Zero(d);
  V left = hn::Zero(d);  // edges that the row has left

  const auto dots_at = [&](std::size_t e, const Row& x) CREP_INLINE_LAMBDA {
    V dots[kBundle];
    for (std::size_t b = 0; b < kBundle; ++b) {
      prefetch(matrix + far[e + b + kAhead] * shape.stride(), shape.stride(), 0, 1 + kTwoSweeps);
      dots[b] = dot(shape, x, matrix + far[e + b] * shape.stride());
    }
    return bundle.fold(dots);
  };
  const auto ratios_at = [&](std::size_t e, V dots) CREP_INLINE_LAMBDA {
    const Dyad<V> dyad{dots, dots, bundle.first(left, bundle.widen(weights.own + e)),
                       bundle.widen(weights.reverse + e)};
    const V own = Law::template half<M>(c, dyad);
    const V ratios = Law::template ratio<M>(c, dyad, own, own, sums);
    left = left - hn::Set(d, T(kBundle));
    if (HWY_UNLIKELY(measure)) {
      store(dots, d, pending, 0);
      store(dyad.weight, d, pending, 1);
      store(dyad.reverse_weight, d, pending, 2);
      pending += 3 * Shape::kWidth;
    }
    return ratios;
  };
  const auto add = [&](const std::array<std::uint32_t, kBundle>& nodes, V ratios, Row& s)
                       CREP_INLINE_LAMBDA {
                         for (std::size_t b = 0; b < kBundle; ++b) {
                           const V ratio = bundle.spread(ratios, b);
                           const T* const v = matrix + nodes[b] * shape.stride();
                           for (std::size_t n = 0; n < shape.vectors(); ++n)
                             s.at[n] = hn::MulAdd(ratio, load(d, v, n), s.at[n]);
                         }
                       };
  // Read before `ratios_at` stores anything, so that the compiler can share the rows' addresses.
  const auto nodes_at = [&](std::size_t e) CREP_INLINE_LAMBDA {
    std::array<std::uint32_t, kBundle> nodes;
    for (std::size_t b = 0; b < kBundle; ++b) nodes[b] = far[e + b];
    return nodes;
  };

  if (kTwoSweeps) std::fill_n(s_rows, rows * shape.stride(), T(0));
  for (std::size_t i = 0; i < rows; ++i, x_rows += shape.stride(), s_rows += shape.stride()) {
    const std::size_t row_end = offsets[i + 1] - first;
    left = hn::Set(d, T(int(offsets[i + 1] - offsets[i])));
    Row x;
    Row s;
    if constexpr (kTwoSweeps) {
      for (std::size_t begin = offsets[i] - first; begin < row_end; begin += kChunk * kBundle) {
        const std::size_t end = std::min(row_end, begin + kChunk * kBundle);
        V dots[kChunk];
        shape.read(x_rows, x);
        for (std::size_t e = begin, n = 0; e < end; e += kBundle) dots[n++] = dots_at(e, x);
        shape.read(s_rows, s);
        for (std::size_t e = begin, n = 0; e < end; e += kBundle) {
          for (std::size_t b = 0; b < kBundle; ++b)
            prefetch(matrix + far[e + b + kAhead] * shape.stride(), shape.stride(), 1, 2);
          add(nodes_at(e), ratios_at(e, dots[n++]), s);
        }
        shape.write(s, s_rows);
      }
    } else {
      shape.read(x_rows, x);
      for (std::size_t n = 0; n < shape.vectors(); ++n) s.at[n] = hn::Zero(d);
      for (std::size_t e = offsets[i] - first; e < row_end; e += kBundle) {
        const auto nodes = nodes_at(e);
        add(nodes, ratios_at(e, dots_at(e, x)), s);
      }
      shape.write(s, s_rows);
    }
    if (HWY_UNLIKELY(pending >= totals.pending + 3 * totals.kFlushVectors * Shape::kWidth)) {
      totals.template flush_terms<Law>(std::exchange(pending, totals.pending), bundle.share());
    }
  }
  if (measure) totals.template flush_terms<Law>(pending, bundle.share());
  for (int n = 0; n < Law::kSums; ++n) totals.add(kFirstLawTotal + n, sums[n] * bundle.share());
}

}  // namespace crep_gpu::kernels::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
