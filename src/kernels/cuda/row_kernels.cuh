// The kernels that work on rows. A block takes some rows of one lane, and a thread keeps one pack
// of them, so a lane's sums are the same in any batch.
//
// The comments describe the out pass. The in pass swaps u with v and transposes w. A paired
// batch does both at once, in neighbouring slots.
#pragma once

#include "kernels/common/globals.hpp"
#include "kernels/cuda/carries.cuh"
#include "kernels/cuda/launch.cuh"

namespace crep_gpu::kernels::cuda {

#define CREP_MATH __device__ inline
#include "kernels/common/row_math-inl.hpp"
#undef CREP_MATH

/// What the next pass of either side needs of w and eta, in the rows' own type.
template <class T>
struct Tables {
  /// [lane][side][far q][own k], with one q if assortative.
  T* affinity;
  /// [lane][side][k]
  T *gain, *recentring;
  /// [lane][n]: the law's.
  T* coefficients;
};

template <class T>
struct RowWork {
  CREP_HOST_DEVICE int matrix_rows() const {
    return globals.spec.assortative ? 1 : globals.spec.communities;
  }

  Globals globals;
  RowLayout layout;
  Side side;
  bool update, measure;
  std::size_t nodes;
  /// As in Edges.
  const std::uint32_t* degrees;
  const LaneValues* momentum;
  Tables<T> tables;
  T* own;
  T* previous;   ///< before momentum was added; for kGamma, the means
  T* projected;  ///< x; after the update, the old u
  /// [lane][block][2][a lane's row]: the sums of the new u, and of the old u times S.
  double* columns;
  unsigned row_blocks;
  /// [lane][slab][own k][far q]: the sums of u_ik S_iq.
  double* products;
  unsigned slabs;
};

template <class T>
struct RowThread {
  __device__ explicit RowThread(const RowWork<T>& work)
      : packs(work.layout.packs),
        lane_packs(work.layout.sides * packs),
        lane(blockIdx.x & (work.globals.spec.lanes - 1)),
        block(blockIdx.x / work.globals.spec.lanes),
        rows(blockDim.x / lane_packs),
        row(threadIdx.x / lane_packs),
        place(threadIdx.x - row * lane_packs),
        pack(place < packs ? place : place - packs),
        column(lane * lane_packs + place),
        side(work.layout.sides == 1 ? work.side : Side(place >= packs)) {}

  /// Its pack of a [lane][side][k] table.
  __device__ Pack<T> from(const T* table) const {
    return load(cuda::packs(table) + (2 * lane + side) * packs + pack);
  }

  /// Its pack of the first row of w.
  __device__ const Pack<T>* affinity(const RowWork<T>& work, Side as) const {
    return cuda::packs(work.tables.affinity) +
           std::size_t(2 * lane + as) * work.matrix_rows() * packs + pack;
  }

  /// Its pack of a full w times the slot that lies around `at`.
  __device__ Pack<T> multiply(const RowWork<T>& work, Side as, const Pack<T>* at) const {
    const Pack<T>* matrix = affinity(work, as);

    Pack<T> sum{};
    at -= pack;
#pragma unroll 1
    for (int left = work.globals.spec.communities; left > 0; left -= Pack<T>::kSize) {
      const Pack<T> values = load(at++);
#pragma unroll
      for (int n = 0; n < Pack<T>::kSize; ++n, matrix += packs) {
        if (n < left) sum = multiply_add(load(matrix), values.at[n], sum);
      }
    }
    return sum;
  }

  int packs, lane_packs, lane, block, rows, row, place, pack, column;
  Side side;
};

inline constexpr int kMaxRowThreads = kMaxColumns / Pack<double>::kSize;

/// x_i = w' u_i
template <class T>
__global__ void __launch_bounds__(kMaxRowThreads, 1)
    project_rows(const __grid_constant__ RowWork<T> work) {
  const RowThread<T> me(work);
  const PackColumn own(packs(work.own) + me.column, work.layout.row_packs());
  const PackColumn projected(packs(work.projected) + me.column, work.layout.row_packs());
  const bool assortative = work.globals.spec.assortative;
  const Side as = opposite(me.side);
  const Pack<T> diagonal = load(me.affinity(work, as));
#pragma unroll 1
  for (unsigned i = me.block * me.rows + me.row; i < unsigned(work.nodes);
       i += work.row_blocks * me.rows)
    store(projected[i], assortative ? diagonal * load(own[i]) : me.multiply(work, as, own[i]));
}

/// What the threads of a row tell one another. Every thread of the block must make each call.
template <class T>
struct RowExchange {
  /// The sum over the communities, in this thread's slot.
  __device__ T total(Pack<T> value) const {
    __syncthreads();
    values[threadIdx.x].at[0] = value.sum();
    __syncthreads();
#pragma unroll 1
    for (int step = 1; step < me.packs; step *= 2) {
      if ((me.pack & (2 * step - 1)) == 0 && me.pack + step < me.packs)
        values[threadIdx.x].at[0] += values[threadIdx.x + step].at[0];
      __syncthreads();
    }
    return values[threadIdx.x - me.pack].at[0];
  }

  __device__ Pack<T> share(Pack<T> value) const {
    return value / Pack<T>::all(total(value) + kTiny<T>);
  }

  /// The sum over the two sides.
  __device__ Pack<T> pooled(Pack<T> value) const {
    __syncthreads();
    values[threadIdx.x] = value;
    __syncthreads();
    return value + values[threadIdx.x + (me.side == kOut ? me.packs : -me.packs)];
  }

  /// Gives both sides their pooled shares, and leaves each its sum.
  __device__ Pack<T> tie(Pack<T> value) const {
    const T sum = total(value);
    const Pack<T> shared = pooled(value);
    return shared * (sum / (total(shared) + kTiny<T>));
  }

  /// From counts to tied memberships: the shares given the two sides' old sums, then the sums given
  /// the shares.
  __device__ Pack<T> share_counts(Pack<T> count, Pack<T> old, Pack<T> divisor) const {
    const Pack<T> both = pooled(count);
    const Pack<T> shared =
        both / (pooled(divisor * (total(old) + kTiny<T>)) + Pack<T>::all(kTiny<T>));
    const T sum = total(count);
    return shared * (sum / (total(shared * divisor) + kTiny<T>));
  }

  const RowThread<T>& me;
  Pack<T>* values;
};

/// Adds each thread's two packs over the block's rows, into the block's partial sums. A thread has
/// few rows beside the block's, so float64 takes over here.
template <class T>
__device__ void write_columns(const RowWork<T>& work, const RowThread<T>& me, Pack<T> first,
                              Pack<T> second, Pack<T>* shared) {
  const int width = me.lane_packs * Pack<T>::kSize;
  __syncthreads();
  shared[2 * me.row * me.lane_packs + me.place] = first;
  shared[(2 * me.row + 1) * me.lane_packs + me.place] = second;
  __syncthreads();
  for (int j = threadIdx.x; j < 2 * width; j += blockDim.x) {
    double sum = 0.0;
#pragma unroll 4
    for (int row = 0; row < me.rows; ++row)
      sum += reinterpret_cast<const T*>(shared)[2 * row * width + j];
    work.columns[(std::size_t(me.lane) * work.row_blocks + me.block) * 2 * width + j] = sum;
  }
}

/// Only the partial sums of u.
template <class T>
__global__ void __launch_bounds__(kMaxRowThreads, 1)
    sum_rows(const __grid_constant__ RowWork<T> work) {
  __shared__ Pack<T> shared[2 * kMaxColumns / Pack<T>::kSize];
  const RowThread<T> me(work);
  Pack<T> sum{};
  for (std::size_t i = me.block * me.rows + me.row; i < work.nodes; i += work.row_blocks * me.rows)
    sum = sum + load(packs(work.own) + i * work.layout.row_packs() + me.column);
  write_columns(work, me, sum, sum, shared);
}

/// u_i <- (u_i * (w S_i) + prior) * gain, floored and extrapolated. It first joins S_i's carries.
/// Most fits are `kPlain`: with free rows, and a pass for each side.
template <class T, bool kPlain>
__global__ void __launch_bounds__(kMaxRowThreads, 1)
    update_rows(const __grid_constant__ RowWork<T> work,
                const __grid_constant__ EdgeSums<T> found) {
  using V = Pack<T>;
  __shared__ V shared[2 * kMaxColumns / V::kSize];
  const BatchSpec& spec = work.globals.spec;
  const RowThread<T> me(work);
  const RowExchange<T> row{me, shared};
  const bool update = spec.updates(kOut, work.side) || spec.updates(kIn, work.side);
  const bool fitted = spec.fit_memberships[me.side];
  const bool simplex = !kPlain && spec.rule == RowRule::kSimplex;
  const bool gamma = !kPlain && spec.rule == RowRule::kGamma;
  const bool tied = !kPlain && spec.tied;
  const bool half_steps = !kPlain && spec.half_steps();
  const bool assortative = spec.assortative;
  const T beta = T((*work.momentum)[me.lane]);
  const V gain = me.from(work.tables.gain);
  const V recentring = me.from(work.tables.recentring);
  // Padding stays zero.
  const V used =
      V::of([&](int n) { return me.pack * V::kSize + n < spec.communities ? T(1) : T(0); });
  const V prior = used * T(spec.prior);
  const V least = used * T(kMembershipFloor);
  const V diagonal = load(me.affinity(work, me.side));
  const bool always_floored = spec.prior > 0.0;
  const std::uint32_t* const degrees = work.degrees + me.side * work.nodes;
  const unsigned row_packs = work.layout.row_packs();
  const WholeSums<T> sums(found, row_packs, me.column);
  const PackColumn own(packs(work.own) + me.column, row_packs);
  const PackColumn before(packs(work.previous) + me.column, row_packs);
  const auto nodes = unsigned(work.nodes);
  V column{}, products{};

#pragma unroll 1
  for (unsigned first = me.block * me.rows; first < nodes; first += work.row_blocks * me.rows) {
    const unsigned i = first + me.row;
    const bool present = i < nodes;

    V u{}, previous{}, sum{}, floor{};
    if (present) {
      u = load(own[i]);
      previous = load(before[i]);
      sum = sums.of(i);
      // A row without edges is not floored: its memberships are zero.
      if (always_floored || degrees[i] > 0) floor = least;
    }
    // A ratio may be negative, but an expected count may not.
    if (!kPlain && work.layout.sides == 2) sum = larger(sum, V{});
    products = multiply_add(u, sum, products);
    if (!assortative) {
      if (present) {
        store(sums.place(i), sum);
        store(packs(work.projected) + std::size_t{i} * row_packs + me.column, u);
      }
      __syncthreads();
    }
    if (!update) continue;
    V next =
        u * (assortative || !present ? diagonal * sum : me.multiply(work, me.side, sums.place(i))) +
        prior;

    V plain = !tied ? next * gain : simplex ? row.pooled(next) : row.share_counts(next, u, gain);
    if (half_steps) plain = V::of([&](int n) { return sqrt(plain.at[n] * u.at[n]); });
    if (simplex) plain = row.share(plain);
    if (gamma) {
      const V shapes = next;
      next =
          larger(gain * V::of([&](int n) {
                   return shapes.at[n] > 0
                              ? gamma_geometric_mean<ScalarMath<T>>(shapes.at[n] / T(spec.unit)) *
                                    T(spec.unit)
                              : T(0);
                 }),
                 floor);
    } else {
      plain = larger(plain, floor);
      next = extrapolate(plain, previous * recentring, V::all(1 + beta), V::all(1 - beta),
                         V::all(kTiny<T>));
    }
    if (tied) next = row.tie(next);
    if (simplex) next = row.share(next);
    if (!present || !fitted) continue;
    store(own[i], next);
    store(before[i], plain);
    column = column + (gamma ? plain : next);
  }
  write_columns(work, me, column, products, shared);
}

/// For a full w. A thread takes one pack of u by one pack of S, over one slab of rows.
template <class T>
__global__ void __launch_bounds__(kBlockThreads, 1)
    multiply_rows(const __grid_constant__ RowWork<T> work, const T* sums) {
  constexpr int kSize = Pack<T>::kSize;
  const BatchSpec& spec = work.globals.spec;
  const unsigned count = work.layout.packs;
  for_items(std::size_t{work.slabs} * spec.lanes * count * count, [&](std::size_t item) {
    const unsigned q = unsigned(item) % count;
    const unsigned k = unsigned(item) / count % count;
    const unsigned lane = unsigned(item) / count / count % spec.lanes;
    const unsigned slab = unsigned(item) / count / count / spec.lanes;
    const std::size_t first = spec.slot(int(lane), work.side) * count;
    double totals[kSize][kSize]{};
    // Slabs interleave, so that a warp reads neighbouring rows.
    for (std::size_t i = slab; i < work.nodes;) {
      Pack<T> part[kSize]{};
#pragma unroll 2
      for (unsigned n = 0; n < kSlabRows && i < work.nodes; ++n, i += work.slabs) {
        const std::size_t at = i * work.layout.row_packs() + first;
        const Pack<T> u = load(packs(work.projected) + at + k);
        const Pack<T> s = load(packs(sums) + at + q);
#pragma unroll
        for (int a = 0; a < kSize; ++a) part[a] = multiply_add(s, u.at[a], part[a]);
      }
#pragma unroll
      for (int n = 0; n < kSize * kSize; ++n)
        totals[n / kSize][n % kSize] += part[n / kSize].at[n % kSize];
    }
    const std::size_t width = work.layout.width;
    double* const result = work.products +
                           ((std::size_t{lane} * work.slabs + slab) * width + k * kSize) * width +
                           q * kSize;
#pragma unroll
    for (int n = 0; n < kSize * kSize; ++n)
      result[n / kSize * width + n % kSize] = totals[n / kSize][n % kSize];
  });
}

}  // namespace crep_gpu::kernels::cuda
