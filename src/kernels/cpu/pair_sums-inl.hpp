// The E-step of a paired batch: one walk over a node's neighbours gives S for both u and v.
//
// Within the walk the sides of x and S are exchanged, so that w' u_i meets v_j. The slots of v then
// hold the direction i -> j, those of u hold j -> i, and the law is the same in both.
#if defined(CREP_PAIR_SUMS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef CREP_PAIR_SUMS_INL
#undef CREP_PAIR_SUMS_INL
#else
#define CREP_PAIR_SUMS_INL
#endif

#include <hwy/highway.h>

#include <algorithm>
#include <array>
#include <span>
#include <utility>

#include "kernels/cpu/edge_sums-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace crep_gpu::kernels::cpu::HWY_NAMESPACE {

/// Bundles of edges that wait for the law, which then runs on them all: its long chains of
/// arithmetic overlap only in short loops of their own.
template <class D>
struct PairChunk {
  using T = hn::TFromD<D>;
  using V = hn::Vec<D>;
  static constexpr std::size_t kCapacity = 32;

  HWY_INLINE Dyad<V> dyad(std::size_t n) const {
    return {rates[n], partner(D(), rates[n]), weights[n], partner(D(), weights[n])};
  }

  std::size_t size;
  V rates[kCapacity], weights[kCapacity], halves[kCapacity], ratios[kCapacity];
};

/// Asks for the rows of the edges to come. Each loop over a chunk asks for some, so that memory is
/// busy throughout.
template <class T>
struct RowsAhead {
  /// Of the lines that bundle n of the next chunk reads, every fourth, from `part` on.
  HWY_INLINE void ask(std::size_t n, std::size_t part) const {
    if (bundle == 1) return prefetch(matrix + far[n] * stride, stride, part, 4);
    const T* const row = matrix + far[n * bundle + (part & (bundle - 1))] * stride;
    bundle == 2 ? prefetch(row, stride, part / 2, 2) : prefetch(row, stride, 0, 1);
  }

  const T* matrix;
  std::size_t stride;
  std::size_t bundle;
  const std::uint32_t* far;
};

template <class Law, class D>
HWY_NOINLINE void apply_law(PairChunk<D>& chunk, EdgeTotals<D>& totals, bool measure,
                            RowsAhead<hn::TFromD<D>> ahead) {
  using V = hn::Vec<D>;
  using M = LawMath<D>;
  const V* const c = totals.coefficients;
  const std::size_t size = chunk.size;
  for (std::size_t n = 0; n < size; ++n) {
    ahead.ask(n, 1);
    chunk.halves[n] = Law::template half<M>(c, chunk.dyad(n));
  }
  V sums[Law::kSums];
  for (V& sum : sums) sum = hn::Zero(D());
  for (std::size_t n = 0; n < size; ++n) {
    ahead.ask(n, 2);
    const V own = chunk.halves[n];
    chunk.ratios[n] = Law::template ratio<M>(c, chunk.dyad(n), own, partner(D(), own), sums);
  }
  for (int n = 0; n < Law::kSums; ++n)
    totals.waiting[kFirstLawTotal + n] = totals.waiting[kFirstLawTotal + n] + sums[n];
  V terms = hn::Zero(D());
  for (std::size_t n = 0; measure && n < size; ++n) {
    const V own = chunk.halves[n];
    terms = Law::template add_term<M>(c, chunk.dyad(n), own, partner(D(), own), terms);
  }
  totals.waiting[kTermsTotal] = totals.waiting[kTermsTotal] + terms;
}

/// As `sum_rows`. A chunk of edges, across rows, is swept twice: for its rates, then for its sums.
template <class D, std::size_t kVectors, int kMerges, class T = hn::TFromD<D>>
HWY_NOINLINE void sum_pairs(const PassData<T>& data, EdgeTotals<D>& totals,
                            const std::uint64_t* offsets, std::size_t rows, WeightRun<T> weights,
                            const T* x_rows, T* s_rows) {
  using V = hn::Vec<D>;
  using Shape = RowShape<D, kVectors>;
  constexpr std::size_t kBundle = std::size_t{1} << kMerges;
  // This chunk's rows and the next one's share the first-level cache.
  constexpr std::size_t kChunk =
      std::clamp<std::size_t>(8192 / (kBundle * Shape::kBytes), 4, PairChunk<D>::kCapacity);
  static_assert(2 * kChunk * kBundle <= kMaxLookahead);
  const D d;
  const Shape shape{data.stride};
  const Bundle<D, kMerges> bundle(totals.groups);
  const T* const matrix = data.far;
  const std::uint64_t first = offsets[0];
  const std::uint32_t* const far = &data.edges->far[first];
  struct Segment {
    std::size_t row, begin, end;
  };
  std::array<Segment, kChunk> segments;
  PairChunk<D> chunk;
  typename Shape::Row row;

  std::fill_n(s_rows, rows * shape.stride(), T(0));
  for (std::size_t i = 0, e = 0; i < rows;) {
    // Padding makes bundles pass fewer edges than they hold, so some rows are asked for twice.
    const RowsAhead<T> ahead{matrix, shape.stride(), kBundle, far + e + kChunk * kBundle};
    std::size_t count = 0;
    std::size_t n = 0;
    while (i < rows && n < kChunk) {
      const std::size_t row_end = offsets[i + 1] - first;
      const std::size_t end = std::min(row_end, e + (kChunk - n) * kBundle);
      if (e < end) segments[count++] = {i, e, end};
      for (std::size_t v = 0; v < shape.vectors(); ++v)
        row.at[v] = partner(d, load(d, x_rows + i * shape.stride(), v));
      for (V left = hn::Set(d, T(int(end - e))); e < end; e += kBundle, ++n) {
        ahead.ask(n, 0);
        V dots[kBundle];
        for (std::size_t b = 0; b < kBundle; ++b)
          dots[b] = dot(shape, row, matrix + far[e + b] * shape.stride());
        chunk.rates[n] = bundle.fold(dots);
        chunk.weights[n] = bundle.first(
            left, hn::OddEven(bundle.widen(weights.own + e), bundle.widen(weights.reverse + e)));
        left = left - hn::Set(d, T(kBundle));
      }
      e = end;
      i += end == row_end ? 1 : 0;
    }
    chunk.size = n;
    HWY_NAMESPACE::with_law(data.spec.law, [&]<class Law>(Law) CREP_INLINE_LAMBDA {
      apply_law<Law>(chunk, totals, data.pass.measure, ahead);
    });

    n = 0;
    for (const Segment& segment : std::span(segments).first(count)) {
      T* const s = s_rows + segment.row * shape.stride();
      shape.read(s, row);
      for (std::size_t at = segment.begin; at < segment.end; at += kBundle, ++n) {
        ahead.ask(n, 3);
        V ratios[kBundle];
        const T* v[kBundle];
        for (std::size_t b = 0; b < kBundle; ++b) {
          ratios[b] = bundle.spread(chunk.ratios[n], b);
          v[b] = matrix + far[at + b] * shape.stride();
        }
        for (std::size_t j = 0; j < shape.vectors(); ++j) {
          for (std::size_t b = 0; b < kBundle; ++b)
            row.at[j] = hn::MulAdd(ratios[b], load(d, v[b], j), row.at[j]);
        }
      }
      shape.write(row, s);
    }
  }
  for (int n = 0; n < kEdgeTotals; ++n)
    totals.add(n, std::exchange(totals.waiting[n], hn::Zero(d)) * bundle.share());
}

}  // namespace crep_gpu::kernels::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
