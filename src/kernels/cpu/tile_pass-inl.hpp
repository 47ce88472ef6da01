// One tile of a pass: for each small group of rows, the E-step and then the row updates.
//
// The comments describe the out pass. The in pass swaps u with v and transposes w. A paired
// batch does both at once, in neighbouring slots.
#if defined(CREP_TILE_PASS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef CREP_TILE_PASS_INL
#undef CREP_TILE_PASS_INL
#else
#define CREP_TILE_PASS_INL
#endif

#include <hwy/highway.h>

#include <algorithm>

#include "kernels/cpu/matrix_product-inl.hpp"
#include "kernels/cpu/pair_sums-inl.hpp"
#include "kernels/cpu/pass.hpp"

HWY_BEFORE_NAMESPACE();
namespace crep_gpu::kernels::cpu::HWY_NAMESPACE {

template <class D, std::size_t kVectors>
class TilePass {
  using T = hn::TFromD<D>;
  using V = hn::Vec<D>;
  using Shape = RowShape<D, kVectors>;
  static constexpr D d{};
  using Row = typename Shape::Row;
  /// Rows are taken in aligned groups of this many, whose x and S stay in the first-level cache.
  static constexpr std::size_t kRunRows =
      std::min<std::size_t>(64, std::bit_floor(4096 / Shape::kBytes));
  /// Long rows meet w in larger groups than that, as w does not stay in that cache beside them.
  static constexpr std::size_t kGroupRows = kVectors == 0 ? 32 : kRunRows;
  static constexpr std::size_t kWeightScratch = 2 * (kPieceEdges + kMaxLookahead);

 public:
  TilePass(const PassData<T>& data, double* totals)
      : groups_(data.spec.slots()),
        data_(data),
        shape_{data.stride},
        sums_(TotalsLayout(data.spec, data.stride).size - TotalsLayout::kColumns),
        totals_(totals),
        edge_totals_{groups_, totals,
                     static_cast<T*>(thread_scratch((EdgeTotals<D>::kScratch + kWeightScratch +
                                                     2 * kGroupRows * stride() + sums_) *
                                                    sizeof(T)))},
        weights_(edge_totals_.pending + EdgeTotals<D>::kScratch),
        x_(weights_ + kWeightScratch),
        s_(x_ + kGroupRows * stride()),
        columns_(s_ + kGroupRows * stride()),
        products_(columns_ + stride()) {
    for (int n = 0; n < kMaxCoefficients; ++n)
      edge_totals_.coefficients[n] = groups_.repeat(data.coefficients[n].data());
    std::fill_n(columns_, sums_, T(0));
    std::fill_n(totals, TotalsLayout::kColumns + sums_, 0.0);
  }

  void run(const Tile& tile) {
    // Sums move from T to float64 this often, before rounding builds up.
    constexpr std::size_t kFlushRows = 256;
    for (std::size_t begin = tile.begin, end = 0; begin < tile.end; begin = end) {
      if (tile.pieces) {
        do_piece(begin);
        end = begin + 1;
        continue;
      }
      end = std::min(tile.end, (begin / kGroupRows + 1) * kGroupRows);
      do_group(begin, end);
      if (end % kFlushRows == 0 || end == tile.end) flush_sums();
    }
  }

 private:
  HWY_INLINE std::size_t vectors() const { return shape_.vectors(); }
  HWY_INLINE std::size_t stride() const { return shape_.stride(); }
  /// Where row i lies in the group's x and S.
  HWY_INLINE std::size_t slot(std::size_t i) const { return i % kGroupRows * stride(); }

  void do_piece(std::size_t index) {
    const Piece& piece = data_.edges->pieces[index];
    project(piece.row, piece.row + 1);
    const std::uint64_t offsets[] = {piece.first_edge, piece.first_edge + piece.size};
    gather(offsets, 1, x_ + slot(piece.row), data_.piece_sums + index * stride());
  }

  void gather_rows(std::size_t begin, std::size_t end) {
    const auto& offsets = data_.edges->offsets;
    // Rows go in runs that have no more edges than a piece, whose weights stay in the cache.
    for (std::size_t i = begin, next = end; i < end; i = next, next = end) {
      if (offsets[end] - offsets[i] > kPieceEdges) {
        for (next = i; offsets[next + 1] - offsets[i] <= kPieceEdges;) ++next;
      }
      if (next > i) {
        gather(&offsets[i], next - i, x_ + slot(i), s_ + slot(i));
      } else {
        add_pieces(next++);
      }
    }
  }

  void do_group(std::size_t begin, std::size_t end) {
    const std::size_t size = (end - begin) * stride();
    if (data_.stage == Stage::kRows) {
      std::copy_n(data_.sums + begin * stride(), size, s_ + slot(begin));
    } else {
      project(begin, end);
      for (std::size_t first = begin, last = 0; first < end; first = last)
        gather_rows(first, last = std::min(end, (first / kRunRows + 1) * kRunRows));
    }
    if (!data_.pass.update) return;
    if (data_.stage == Stage::kEdges) {
      std::copy_n(s_ + slot(begin), size, data_.sums + begin * stride());
      return;
    }
    if (paired_) return_sides(begin, end);
    if (data_.spec.fit_affinity) add_products(begin, end);
    if (data_.next == nullptr) return;
    // x has served, so w S takes its place.
    multiply(data_.backward, s_ + slot(begin), end - begin, x_ + slot(begin));
    if (data_.spec.rule == RowRule::kGamma) return update_posteriors(begin, end);
    paired_ ? update<true>(begin, end) : update<false>(begin, end);
  }

  HWY_INLINE void gather(const std::uint64_t* offsets, std::size_t rows, const T* x, T* s) {
    using Groups = LaneGroups<D>;
    const WeightRun<T> weights =
        weights_of(data_, offsets[0], offsets[rows] - offsets[0], weights_);
    paired_ ? walk<true, std::min(Groups::kMaxMerges, Groups::kMaxFolds - 1)>(offsets, rows,
                                                                              weights, x, s)
            : walk<false, Groups::kMaxMerges>(offsets, rows, weights, x, s);
  }

  template <bool kPaired, int kMerges>
  HWY_INLINE void walk(const std::uint64_t* offsets, std::size_t rows, WeightRun<T> weights,
                       const T* x, T* s) {
    // Rows too long for the registers have one lane, so they never need a smaller bundle.
    if constexpr (kMerges > 0 && (kVectors != 0 || Shape::kWidth * sizeof(T) < 32)) {
      if (groups_.folds() < kMerges)
        return walk<kPaired, kMerges - 1>(offsets, rows, weights, x, s);
    }
    if constexpr (kPaired) {
      sum_pairs<D, kVectors, kMerges>(data_, edge_totals_, offsets, rows, weights, x, s);
    } else {
      sum_rows<Pseudo, D, kVectors, kMerges>(data_, edge_totals_, offsets, rows, weights, x, s);
    }
  }

  /// Undoes the walk's exchange of sides. A ratio may be negative, but an expected count may not.
  HWY_NOINLINE void return_sides(std::size_t begin, std::size_t end) {
    T* const s = s_ + slot(begin);
    for (std::size_t n = 0; n < (end - begin) * vectors(); ++n)
      store(hn::Max(partner(d, load(d, s, n)), hn::Zero(d)), d, s, n);
  }

  HWY_NOINLINE void add_pieces(std::size_t i) {
    const auto& pieces = data_.edges->pieces;
    std::size_t p = std::ranges::lower_bound(pieces, i, {}, &Piece::row) - pieces.begin();
    T* const s = s_ + slot(i);
    std::fill_n(s, stride(), T(0));
    for (; p < pieces.size() && pieces[p].row == i; ++p) {
      for (std::size_t n = 0; n < vectors(); ++n)
        store(load(d, s, n) + load(d, data_.piece_sums + p * stride(), n), d, s, n);
    }
  }

  /// For each lane, `result` row i = matrix' `rows` row i, for `count` rows. A diagonal matrix is
  /// one row.
  HWY_NOINLINE void multiply(const T* matrix, const T* rows, std::size_t count, T* result) const {
    const T* const end = rows + count * stride();
    if (data_.spec.assortative) {
      for (; rows != end; rows += stride(), result += stride()) {
        for (std::size_t n = 0; n < vectors(); ++n)
          store(load(d, matrix, n) * load(d, rows, n), d, result, n);
      }
      return;
    }
    if constexpr (kVectors == 0) {
      std::fill_n(result, count * stride(), T(0));
      return add_product(groups_, {count, std::size_t(data_.spec.communities), vectors(), stride()},
                         ByRows(), rows, matrix, result);
    }
    // Short rows go several at a time, to share the matrix's loads and hide the sums' latency.
    constexpr std::size_t kTogether = kVectors == 1 ? 4 : kVectors >= 2 && kVectors <= 4 ? 2 : 1;
    for (; count >= kTogether;
         count -= kTogether, rows += kTogether * stride(), result += kTogether * stride()) {
      multiply_full<kTogether>(matrix, rows, result);
    }
    if constexpr (kTogether > 1) {
      for (; rows != end; rows += stride(), result += stride())
        multiply_full<1>(matrix, rows, result);
    }
  }

  template <std::size_t kRows>
  HWY_INLINE void multiply_full(const T* matrix, const T* rows, T* result) const {
    Row sums[kRows];
    for (Row& sum : sums) {
      for (std::size_t n = 0; n < vectors(); ++n) sum.at[n] = hn::Zero(d);
    }
    for (int k = 0; k < data_.spec.communities; ++k, matrix += stride()) {
      for (std::size_t r = 0; r < kRows; ++r) {
        const V factor = groups_.spread(rows + r * stride(), k);
        for (std::size_t n = 0; n < vectors(); ++n)
          sums[r].at[n] = hn::MulAdd(factor, load(d, matrix, n), sums[r].at[n]);
      }
    }
    for (std::size_t r = 0; r < kRows; ++r) {
      for (std::size_t n = 0; n < vectors(); ++n) store(sums[r].at[n], d, result + r * stride(), n);
    }
  }

  /// x_i = w' u_i
  HWY_NOINLINE void project(std::size_t begin, std::size_t end) {
    multiply(data_.forward, data_.own + begin * stride(), end - begin, x_ + slot(begin));
  }

  /// Adds u_i S_i' to the sum that updates w.
  HWY_NOINLINE void add_products(std::size_t begin, std::size_t end) {
    const bool diagonal = data_.spec.assortative;
    const T* const u = data_.own + begin * stride();
    const T* const s = s_ + slot(begin);
    if (kVectors == 0 && !diagonal)
      return add_product(groups_,
                         {std::size_t(data_.spec.communities), end - begin, vectors(), stride()},
                         ByColumns(), u, s, products_);
    const std::size_t size = (end - begin) * stride();
    for (int k = 0; k < (diagonal ? 1 : data_.spec.communities); ++k) {
      T* const products = products_ + k * stride();
      Row sum;
      for (std::size_t n = 0; n < vectors(); ++n) sum.at[n] = load(d, products, n);
      for (std::size_t at = 0; diagonal && at < size; at += stride()) {
        for (std::size_t n = 0; n < vectors(); ++n)
          sum.at[n] = hn::MulAdd(load(d, u + at, n), load(d, s + at, n), sum.at[n]);
      }
      for (std::size_t at = 0; !diagonal && at < size; at += stride()) {
        const V factor = groups_.spread(u + at, k);
        for (std::size_t n = 0; n < vectors(); ++n)
          sum.at[n] = hn::MulAdd(factor, load(d, s + at, n), sum.at[n]);
      }
      for (std::size_t n = 0; n < vectors(); ++n) store(sum.at[n], d, products, n);
    }
  }

  /// Each slot's sum over the communities, and never 0.
  HWY_INLINE V total(const Row& row) const {
    V sum = hn::Set(d, kTiny<T>);
    for (std::size_t n = 0; n < vectors(); ++n) sum = sum + row.at[n];
    return groups_.fold(sum);
  }

  HWY_INLINE void scale(Row& row, V factor) const {
    for (std::size_t n = 0; n < vectors(); ++n) row.at[n] = row.at[n] * factor;
  }

  HWY_INLINE void normalise(Row& row) const { scale(row, hn::Set(d, T(1)) / total(row)); }

  /// Gives both sides their pooled shares, and leaves each its sum.
  HWY_INLINE void tie(Row& row) const {
    V sum = hn::Zero(d);
    for (std::size_t n = 0; n < vectors(); ++n) {
      sum = sum + row.at[n];
      row.at[n] = row.at[n] + partner(d, row.at[n]);
    }
    sum = groups_.fold(sum);
    scale(row, sum / (sum + partner(d, sum) + hn::Set(d, kTiny<T>)));
  }

  /// From counts to tied memberships: the shares given the two sides' old sums, then the sums given
  /// the shares. `divisors` is the row of Globals::gain.
  HWY_INLINE void share_counts(Row& row, const T* old, const T* divisors) const {
    const V tiny = hn::Set(d, kTiny<T>);
    V activity = tiny;
    for (std::size_t n = 0; n < vectors(); ++n) activity = activity + load(d, old, n);
    activity = groups_.fold(activity);
    V count = hn::Zero(d);
    V expected = tiny;
    for (std::size_t n = 0; n < vectors(); ++n) {
      const V divisor = activity * load(d, divisors, n);
      count = count + row.at[n];
      row.at[n] = (row.at[n] + partner(d, row.at[n])) / (divisor + partner(d, divisor) + tiny);
      expected = hn::MulAdd(row.at[n], load(d, divisors, n), expected);
    }
    scale(row, groups_.fold(count) / groups_.fold(expected));
  }

  /// u_i <- (u_i * (w S_i) + prior) * gain, floored and extrapolated.
  template <bool kPaired>
  HWY_NOINLINE void update(std::size_t begin, std::size_t end) {
    const BatchSpec& spec = data_.spec;
    const V prior = hn::Set(d, T(spec.prior));
    const V above = hn::Set(d, T(1)) + beta_;
    const V below = hn::Set(d, T(1)) - beta_;
    const bool simplex = spec.rule == RowRule::kSimplex;
    const bool tied = kPaired && spec.tied;
    const bool half_steps = kPaired && spec.half_steps();
    const bool one_held = kPaired && spec.fit_memberships[kOut] != spec.fit_memberships[kIn];
    const int has_prior = spec.prior > 0.0 ? 1 : 0;
    const T* const gain = data_.gain;
    const T* const recentring = data_.recentring;
    const T* const floor = data_.floor;
    const int side = data_.pass.side;
    const std::uint8_t* const directions = data_.graph->directions.data();
    const T* u = data_.own + begin * stride();
    T* result = data_.next + begin * stride();
    T* previous = data_.previous + begin * stride();
    Row columns;
    for (std::size_t n = 0; n < vectors(); ++n) columns.at[n] = load(d, columns_, n);

    for (std::size_t i = begin; i < end;
         ++i, u += stride(), result += stride(), previous += stride()) {
      // A row without edges is not floored: its memberships are zero.
      const V has_floor = kPaired ? hn::OddEven(hn::Set(d, T(has_prior | directions[i] >> kIn)),
                                                hn::Set(d, T(has_prior | (directions[i] & 1))))
                                  : hn::Set(d, T(has_prior | (directions[i] >> side & 1)));
      Row next;
      for (std::size_t n = 0; n < vectors(); ++n) {
        next.at[n] = hn::MulAdd(load(d, u, n), load(d, x_ + slot(i), n), prior);
        // A prior must not fill the padding, where the gain and the floor are zero.
        next.at[n] = tied ? VectorMath<D>::where(load(d, floor, n), next.at[n])
                          : next.at[n] * load(d, gain, n);
      }
      if (tied && !simplex) share_counts(next, u, gain);
      for (std::size_t n = 0; tied && simplex && n < vectors(); ++n)
        next.at[n] = next.at[n] + partner(d, next.at[n]);
      for (std::size_t n = 0; half_steps && n < vectors(); ++n)
        next.at[n] = hn::Sqrt(next.at[n] * load(d, u, n));
      if (simplex) normalise(next);
      for (std::size_t n = 0; n < vectors(); ++n) {
        const V plain = hn::Max(next.at[n], load(d, floor, n) * has_floor);
        next.at[n] = extrapolate(plain, load(d, previous, n) * load(d, recentring, n), above, below,
                                 hn::Set(d, kTiny<T>));
        store(plain, d, previous, n);
      }
      if (tied) tie(next);
      if (simplex) normalise(next);
      for (std::size_t n = 0; one_held && n < vectors(); ++n) {
        next.at[n] = spec.fit_memberships[kIn] ? hn::OddEven(next.at[n], load(d, u, n))
                                               : hn::OddEven(load(d, u, n), next.at[n]);
      }
      for (std::size_t n = 0; n < vectors(); ++n) {
        store(next.at[n], d, result, n);
        columns.at[n] = columns.at[n] + next.at[n];
      }
    }
    for (std::size_t n = 0; n < vectors(); ++n) store(columns.at[n], d, columns_, n);
  }

  /// The variational update: u_i is Gamma with shape u_i * (w S_i) + prior and rate 1 / gain.
  HWY_NOINLINE void update_posteriors(std::size_t begin, std::size_t end) {
    const V unit = hn::Set(d, T(data_.spec.unit));
    for (std::size_t i = begin; i < end; ++i) {
      T* const u = data_.next + i * stride();
      for (std::size_t n = 0; n < vectors(); ++n) {
        const V shape =
            hn::MulAdd(load(d, u, n), load(d, x_ + slot(i), n), hn::Set(d, T(data_.spec.prior)));
        const V gain = load(d, data_.gain, n);
        const V geometric = gamma_geometric_mean<VectorMath<D>>(shape / unit) * unit * gain;
        store(hn::Max(geometric, load(d, data_.floor, n)), d, u, n);
        store(shape * gain, d, data_.previous + i * stride(), n);
        store(load(d, columns_, n) + shape * gain, d, columns_, n);
      }
    }
  }

  HWY_NOINLINE void flush_sums() {
    for (std::size_t j = 0; j < sums_; ++j) totals_[TotalsLayout::kColumns + j] += columns_[j];
    std::fill_n(columns_, sums_, T(0));
  }

  const LaneGroups<D> groups_;
  const PassData<T>& data_;
  const V beta_ = groups_.repeat(data_.momentum.data());
  const bool paired_ = data_.spec.paired();
  const Shape shape_;
  const std::size_t sums_;  ///< elements in `columns_` and `products_`, which adjoin
  double* const totals_;
  EdgeTotals<D> edge_totals_;
  T* const weights_;
  T* const x_;
  T* const s_;
  T* const columns_;
  T* const products_;
};

}  // namespace crep_gpu::kernels::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
