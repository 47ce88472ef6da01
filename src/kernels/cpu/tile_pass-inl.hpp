// One tile of a pass: for each small group of rows, the E-step and then the row updates.
//
// The comments describe the out pass. The in pass swaps u with v and transposes w.
#if defined(CREP_TILE_PASS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef CREP_TILE_PASS_INL
#undef CREP_TILE_PASS_INL
#else
#define CREP_TILE_PASS_INL
#endif

#include <hwy/highway.h>

#include <algorithm>

#include "kernels/cpu/edge_sums-inl.hpp"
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
  static constexpr std::size_t kGroupRows =
      std::min<std::size_t>(64, std::bit_floor(4096 / Shape::kBytes));
  static constexpr std::size_t kWeightScratch = 2 * (kPieceEdges + kMaxLookahead);

 public:
  TilePass(const PassData<T>& data, double* totals)
      : groups_(data.spec.lanes),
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

  void do_group(std::size_t begin, std::size_t end) {
    const auto& offsets = data_.edges->offsets;
    project(begin, end);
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
    if (!data_.pass.update) return;
    if (data_.spec.fit_affinity) add_products(begin, end);
    if (!data_.spec.fit_memberships[data_.pass.side]) return;
    // x has served, so w S takes its place.
    multiply(data_.backward, s_ + slot(begin), end - begin, x_ + slot(begin));
    data_.spec.rule == RowRule::kGamma ? update_posteriors(begin, end) : update(begin, end);
  }

  template <int kMerges = LaneGroups<D>::kMaxMerges>
  HWY_INLINE void gather(const std::uint64_t* offsets, std::size_t rows, const T* x, T* s) {
    // Rows too long for the registers have one lane, so they never need a smaller bundle.
    if constexpr (kMerges > 0 && (kVectors != 0 || Shape::kWidth * sizeof(T) < 32)) {
      if (groups_.folds() < kMerges) return gather<kMerges - 1>(offsets, rows, x, s);
    }
    const WeightRun<T> weights =
        weights_of(data_, offsets[0], offsets[rows] - offsets[0], weights_);
    HWY_NAMESPACE::with_law(data_.spec.law, [&]<class Law>(Law) CREP_INLINE_LAMBDA {
      sum_rows<Law, D, kVectors, kMerges>(data_, edge_totals_, offsets, rows, weights, x, s);
    });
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

  HWY_INLINE void normalise(Row& row) const {
    V sum = hn::Set(d, kTiny<T>);
    for (std::size_t n = 0; n < vectors(); ++n) sum = sum + row.at[n];
    const V scale = hn::Set(d, T(1)) / groups_.fold(sum);
    for (std::size_t n = 0; n < vectors(); ++n) row.at[n] = row.at[n] * scale;
  }

  /// u_i <- (u_i * (w S_i) + prior) * gain, floored and extrapolated.
  HWY_NOINLINE void update(std::size_t begin, std::size_t end) {
    const V prior = hn::Set(d, T(data_.spec.prior));
    const V above = hn::Set(d, T(1)) + beta_;
    const V below = hn::Set(d, T(1)) - beta_;
    const bool simplex = data_.spec.rule == RowRule::kSimplex;
    const bool has_prior = data_.spec.prior > 0.0;
    const T* const gain = data_.gain;
    const T* const recentring = data_.recentring;
    const T* const floor = data_.floor;
    const std::uint64_t* const offsets = data_.edges->offsets.data();
    T* u = data_.own + begin * stride();
    T* previous = data_.previous + begin * stride();
    Row columns;
    for (std::size_t n = 0; n < vectors(); ++n) columns.at[n] = load(d, columns_, n);

    for (std::size_t i = begin; i < end; ++i, u += stride(), previous += stride()) {
      // A row without edges is not floored: its memberships are zero.
      const V has_floor = hn::Set(d, T(int(has_prior) | int(offsets[i + 1] != offsets[i])));
      Row next;
      for (std::size_t n = 0; n < vectors(); ++n) {
        next.at[n] = hn::MulAdd(load(d, u, n), load(d, x_ + slot(i), n), prior) * load(d, gain, n);
      }
      if (simplex) normalise(next);
      for (std::size_t n = 0; n < vectors(); ++n) {
        const V plain = hn::Max(next.at[n], load(d, floor, n) * has_floor);
        next.at[n] = extrapolate(plain, load(d, previous, n) * load(d, recentring, n), above, below,
                                 hn::Set(d, kTiny<T>));
        store(plain, d, previous, n);
      }
      if (simplex) normalise(next);
      for (std::size_t n = 0; n < vectors(); ++n) {
        store(next.at[n], d, u, n);
        columns.at[n] = columns.at[n] + next.at[n];
      }
    }
    for (std::size_t n = 0; n < vectors(); ++n) store(columns.at[n], d, columns_, n);
  }

  /// The variational update: u_i is Gamma with shape u_i * (w S_i) + prior and rate 1 / gain.
  HWY_NOINLINE void update_posteriors(std::size_t begin, std::size_t end) {
    const V unit = hn::Set(d, T(data_.spec.unit));
    for (std::size_t i = begin; i < end; ++i) {
      T* const u = data_.own + i * stride();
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
  const V beta_ = groups_.repeat(data_.pass.momentum.data());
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
