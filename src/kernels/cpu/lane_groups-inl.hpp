// Vectors that hold several communities, or several edges, for each of several restarts.
#if defined(CREP_LANE_GROUPS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef CREP_LANE_GROUPS_INL
#undef CREP_LANE_GROUPS_INL
#else
#define CREP_LANE_GROUPS_INL
#endif

#include <hwy/highway.h>

#include <algorithm>
#include <bit>
#include <cstddef>

HWY_BEFORE_NAMESPACE();
namespace crep_gpu::kernels::cpu::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/// The n-th vector of an aligned array.
template <class D>
HWY_INLINE hn::Vec<D> load(D d, const hn::TFromD<D>* array, std::size_t n) {
  return hn::Load(d, array + n * hn::MaxLanes(d));
}

template <class D>
HWY_INLINE void store(hn::Vec<D> value, D d, hn::TFromD<D>* array, std::size_t n) {
  hn::Store(value, d, array + n * hn::MaxLanes(d));
}

/// In a paired batch: each slot gets the value of its lane's other side.
template <class D>
HWY_INLINE hn::Vec<D> partner(D d, hn::Vec<D> value) {
  return hn::Reverse2(d, value);
}

template <class D, int kMerges>
class Bundle;

/// Sees a vector as 2^folds groups, each with one element for every lane of the batch.
template <class D>
class LaneGroups {
  using T = hn::TFromD<D>;
  using V = hn::Vec<D>;
  using Index = hwy::MakeSigned<T>;
  using Shuffle = decltype(hn::SetTableIndices(D(), static_cast<const Index*>(nullptr)));
  static constexpr std::size_t kWidth = hn::MaxLanes(D());

 public:
  static constexpr int kMaxFolds = std::countr_zero(kWidth);
  /// More edges to a bundle would be wasted on short rows.
  static constexpr int kMaxMerges = std::min(kMaxFolds, 2);

  HWY_NOINLINE explicit LaneGroups(std::size_t lanes)
      : lanes_(lanes), folds_(std::countr_zero(kWidth / lanes)) {
    Index indices[kWidth];
    T bits[kWidth];
    for (std::size_t group = 0; group < kWidth / lanes; ++group) {
      for (std::size_t j = 0; j < kWidth; ++j) indices[j] = Index(group * lanes + lane_of(j));
      spreads_[group] = hn::SetTableIndices(D(), indices);
    }
    for (int step = 0; step < folds_; ++step) {
      for (std::size_t j = 0; j < kWidth; ++j) {
        indices[j] = Index(j ^ (lanes << step));
        bits[j] = T(j & (lanes << step));
      }
      swaps_[step] = hn::SetTableIndices(D(), indices);
      upper_[step] = hn::Gt(hn::LoadU(D(), bits), hn::Zero(D()));
    }
    for (std::size_t j = 0; j < kWidth; ++j) {
      indices[j] = Index((j >> (kMaxFolds - folds_)) & ((1U << kMaxMerges) - 1));
      bits[j] = T(indices[j]);
    }
    places_ = hn::LoadU(D(), bits);
    widen_ = hn::SetTableIndices(D(), indices);
  }

  HWY_INLINE int folds() const { return folds_; }

  /// Every element holds its own lane's value.
  HWY_NOINLINE V repeat(const double* by_lane) const {
    T values[kWidth];
    for (std::size_t j = 0; j < kWidth; ++j) values[j] = T(by_lane[lane_of(j)]);
    return hn::LoadU(D(), values);
  }

  HWY_NOINLINE void add_by_lane(V value, double* by_lane) const {
    T values[kWidth];
    hn::StoreU(value, D(), values);
    for (std::size_t j = 0; j < kWidth; ++j) by_lane[lane_of(j)] += values[j];
  }

  /// Every group holds the sum of all groups.
  HWY_INLINE V fold(V value) const {
    for (int step = 0; step < folds_; ++step)
      value = value + hn::TableLookupLanes(value, swaps_[step]);
    return value;
  }

  /// Every group holds group k of an aligned array.
  HWY_INLINE V spread(const T* array, std::size_t k) const {
    return hn::TableLookupLanes(load(D(), array, k >> folds_), spreads_[k & ((1U << folds_) - 1)]);
  }

 private:
  template <class, int>
  friend class Bundle;

  HWY_INLINE std::size_t lane_of(std::size_t element) const { return element & (lanes_ - 1); }

  std::size_t lanes_;
  int folds_;
  Shuffle spreads_[kWidth]{};
  Shuffle swaps_[kMaxFolds + 1]{};
  hn::Mask<D> upper_[kMaxFolds + 1]{};
  Shuffle widen_{};
  V places_;  ///< which edge of a bundle each element belongs to
};

/// 2^kMerges edges side by side in a vector: group g holds edge g, modulo their number.
///
/// kMerges is the batch's folds, or kMaxMerges if that is less. It is a copy, so that it can live
/// in registers.
template <class D, int kMerges>
class Bundle {
  using T = hn::TFromD<D>;
  using V = hn::Vec<D>;
  using Groups = LaneGroups<D>;

 public:
  HWY_INLINE explicit Bundle(const Groups& groups)
      : groups_(groups),
        widen_(groups.widen_),
        places_(groups.places_),
        share_(hn::Set(D(), T(1) / T(1 << (groups.folds_ - kMerges)))),
        folds_(groups.folds_) {
    for (int b = 0; b < 1 << kMerges; ++b) spreads_[b] = groups.spreads_[b];
    for (int step = 0; step < kMerges; ++step) {
      swaps_[step] = groups.swaps_[step];
      upper_[step] = groups.upper_[step];
    }
  }

  /// Edge b gets `values[b]`. Reads a whole vector.
  HWY_INLINE V widen(const T* values) const {
    return kMerges == 0 ? hn::Set(D(), *values)
                        : hn::TableLookupLanes(hn::LoadU(D(), values), widen_);
  }

  /// Zeroes all but the first `count` edges, where `count` is at least 1.
  HWY_INLINE V first(V count, V value) const {
    return kMerges == 0 ? value : hn::IfThenElseZero(hn::Lt(places_, count), value);
  }

  /// Edge b gets the sum of all groups of `vectors[b]`.
  HWY_INLINE V fold(const V* vectors) const {
    V value = merge<kMerges>(vectors);
    for (int step = kMerges; kMerges == Groups::kMaxMerges && step < Groups::kMaxFolds; ++step) {
      if (step < folds_) value = value + hn::TableLookupLanes(value, groups_.swaps_[step]);
    }
    return value;
  }

  /// Every group gets edge b's value.
  HWY_INLINE V spread(V value, std::size_t b) const {
    return kMerges == 0 ? value : hn::TableLookupLanes(value, spreads_[b]);
  }

  /// One over the number of times that each edge appears in a vector.
  HWY_INLINE V share() const { return share_; }

 private:
  /// Each step halves two vectors and packs the halves into one, with a single shuffle.
  template <int kSteps>
  HWY_INLINE V merge(const V* vectors) const {
    if constexpr (kSteps == 0) {
      return *vectors;
    } else {
      const V a = merge<kSteps - 1>(vectors);
      const V b = merge<kSteps - 1>(vectors + (1 << (kSteps - 1)));
      const auto upper = upper_[kSteps - 1];
      return hn::IfThenElse(upper, b, a) +
             hn::TableLookupLanes(hn::IfThenElse(upper, a, b), swaps_[kSteps - 1]);
    }
  }

  const Groups& groups_;
  typename Groups::Shuffle widen_, spreads_[1 << kMerges]{}, swaps_[kMerges + 1]{};
  hn::Mask<D> upper_[kMerges + 1]{};
  V places_, share_;
  int folds_;
};

}  // namespace crep_gpu::kernels::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
