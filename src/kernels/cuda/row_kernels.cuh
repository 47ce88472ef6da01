// The kernels around the E-step: those that work on rows, and on w and eta.
//
// The comments describe the out pass. The in pass swaps u with v and transposes w. A paired
// batch does both at once, in neighbouring slots.
#pragma once

#include "kernels/common/globals.hpp"
#include "kernels/cuda/edge_pass.hpp"
#include "kernels/cuda/launch.cuh"

namespace crep_gpu::kernels::cuda {

#define CREP_MATH __device__ inline
#include "kernels/common/row_math-inl.hpp"
#undef CREP_MATH

template <class T>
struct RowWork {
  Globals globals;
  RowLayout layout;
  PassSpec pass;
  std::size_t nodes;
  /// Of the rows that are walked, and of each side's edges.
  const int* offsets;
  std::array<const int*, 2> side_offsets;
  T* own;
  T* previous;   ///< before momentum was added; for kGamma, the means
  T* projected;  ///< x
  T* sums;       ///< S
  T* forward;    ///< w as [own k][row of far q]; one row if assortative
  T* backward;   ///< w as [far q][row of own k]
  T* gain;
  T* coefficients;  ///< the law's, each with kMaxLanes places
  double* mass;     ///< Su_k (w Sv)_k, as a row

  /// Column j of `matrix' row`, for j's slot.
  __device__ T multiply(const T* matrix, const T* row, int j) const {
    if (globals.spec.assortative) return matrix[j] * row[j];
    T sum = 0;
    row += j & (layout.slots - 1);
    for (int k = 0; k < globals.spec.communities; ++k)
      sum += row[k * layout.slots] * matrix[k * layout.stride + j];
    return sum;
  }
};

/// Lays w out for this side, and sets the gains.
template <class T>
__global__ void prepare_pass(const RowWork<T> work) {
  const Globals& globals = work.globals;
  for_items(work.layout.elements, [&](std::size_t j) {
    const auto [k, lane, side] = globals.spec.column(int(j), work.pass.side);
    for (int q = 0; q < (globals.spec.assortative ? 1 : globals.spec.communities); ++q) {
      const int other = globals.spec.assortative ? k : q;
      work.forward[q * work.layout.stride + j] = T(globals.affinity(side, other, k, lane));
      work.backward[q * work.layout.stride + j] = T(globals.affinity(side, k, other, lane));
    }
    const double exposure = globals.exposure(side, k, lane);
    work.gain[j] = T(globals.gain(side, k, lane, exposure));
    work.mass[j] = globals.sums(side)[k * globals.spec.lanes + lane] * exposure;
    if (k > 0) return;
    const Coefficients values = globals.coefficients(lane);
#pragma unroll
    for (int n = 0; n < kMaxCoefficients; ++n) work.coefficients[n * kMaxLanes + j] = T(values[n]);
  });
}

/// The block's threads are whole rows, so that a thread keeps its column from row to row.
struct RowThread {
  __device__ explicit RowThread(int stride)
      : column(threadIdx.x % stride), slot(threadIdx.x / stride), rows(blockDim.x / stride) {}
  int column, slot, rows;
};

/// x_i = w' u_i. No edge will write S for a row without any, so that is cleared here.
template <class T>
__global__ void __launch_bounds__(kMaxColumns) project_rows(const RowWork<T> work) {
  const int stride = work.layout.stride;
  const RowThread me(stride);
  for (std::size_t i = blockIdx.x * me.rows + me.slot; i < work.nodes; i += gridDim.x * me.rows) {
    if (work.offsets[i] == work.offsets[i + 1]) {
      work.sums[i * stride + me.column] = 0;
    } else {
      work.projected[i * stride + me.column] =
          work.multiply(work.forward, work.own + i * stride, me.column);
    }
  }
}

/// A ratio may be negative, but an expected count may not.
template <class T>
__global__ void clip_sums(T* sums, std::size_t count) {
  for_items(count, [&](std::size_t at) { sums[at] = fmax(sums[at], T(0)); });
}

/// What the threads of a row tell one another. Every thread of the block must make each call.
template <class T>
struct RowExchange {
  /// The sum over the communities, in this thread's slot.
  __device__ T total(T value) const {
    publish(value);
    const int first = me.slot * layout.stride;
    for (int step = layout.slots; step < layout.elements; step *= 2) {
      if ((me.column & (2 * step - layout.slots)) == 0 && me.column + step < layout.elements)
        values[first + me.column] += values[first + me.column + step];
      __syncthreads();
    }
    return values[first + (me.column & (layout.slots - 1))];
  }

  __device__ T share(T value) const { return value / (total(value) + kTiny<T>); }

  /// The sum over the two sides.
  __device__ T pooled(T value) const {
    publish(value);
    return value + values[threadIdx.x ^ 1];
  }

  /// Gives both sides their pooled shares, and leaves each its sum.
  __device__ T tie(T value) const {
    const T sum = total(value);
    const T shared = pooled(value);
    return shared * (sum / (pooled(sum) + kTiny<T>));
  }

  /// From counts to tied memberships: the shares given the two sides' old sums, then the sums given
  /// the shares.
  __device__ T share_counts(T count, T old, T divisor) const {
    const T both = pooled(count);
    const T shared = both / (pooled((total(old) + kTiny<T>)*divisor) + kTiny<T>);
    const T sum = total(count);
    return shared * (sum / (total(shared * divisor) + kTiny<T>));
  }

  __device__ void publish(T value) const {
    __syncthreads();
    values[threadIdx.x] = value;
    __syncthreads();
  }

  const RowLayout& layout;
  const RowThread& me;
  T* values;
};

/// Adds `value` over the block's rows, into the block's row of `partials`.
__device__ inline void write_column_partials(double value, const RowLayout& layout,
                                             const RowThread& me, double* shared,
                                             double* partials) {
  __syncthreads();
  shared[threadIdx.x] = value;
  __syncthreads();
  if (me.slot != 0) return;
  for (int slot = 1; slot < me.rows; ++slot) value += shared[slot * layout.stride + me.column];
  partials[me.column] = value;
}

/// u_i <- (u_i * (w S_i) + prior) * gain, floored and extrapolated. Each block leaves two rows of
/// partial sums: the new Su, and sum u_i * S_i, which is all that a diagonal w needs.
template <class T>
__global__ void __launch_bounds__(kMaxColumns)
    update_rows(const __grid_constant__ RowWork<T> work, double* partials) {
  __shared__ double shared[kMaxColumns];
  const BatchSpec& spec = work.globals.spec;
  const int stride = work.layout.stride;
  const RowThread me(stride);
  const RowExchange<T> row{work.layout, me, reinterpret_cast<T*>(shared)};
  const Column mine = spec.column(me.column, work.pass.side);
  const bool update = spec.updates(kOut, work.pass.side) || spec.updates(kIn, work.pass.side);
  const bool simplex = spec.rule == RowRule::kSimplex;
  const T beta = T(work.pass.momentum[mine.lane]);
  const T gain = work.gain[me.column];
  const T recentring = me.column < work.layout.elements
                           ? T(work.globals.recentring(mine.side, mine.community, mine.lane))
                           : T(1);
  const T prior = T(spec.prior);
  double column = 0.0;
  double products = 0.0;

  for (std::size_t first = blockIdx.x * me.rows; first < work.nodes; first += gridDim.x * me.rows) {
    const std::size_t i = first + me.slot;
    const std::size_t at = i * stride + me.column;
    const bool present = i < work.nodes && me.column < work.layout.elements;
    T u = 0;
    T next = 0;
    T floor = 0;
    if (present) {
      u = work.own[at];
      products += u * work.sums[at];
      if (update)
        next = u * work.multiply(work.backward, work.sums + i * stride, me.column) + prior;
      // A row without edges is not floored: its memberships are zero.
      const int* const offsets = work.side_offsets[mine.side];
      if (spec.prior > 0.0 || offsets[i] != offsets[i + 1]) floor = T(kMembershipFloor);
    }
    if (!update) continue;

    T plain = !spec.tied ? next * gain
              : simplex  ? row.pooled(next)
                         : row.share_counts(next, u, gain);
    if (spec.half_steps()) plain = sqrt(plain * u);
    if (simplex) plain = row.share(plain);
    if (spec.rule == RowRule::kGamma) {
      if (present)
        next = fmax(gamma_geometric_mean<ScalarMath<T>>(next / T(spec.unit)) * T(spec.unit) * gain,
                    floor);
    } else {
      plain = fmax(plain, floor);
      next = present
                 ? extrapolate(plain, work.previous[at] * recentring, 1 + beta, 1 - beta, kTiny<T>)
                 : T(0);
    }
    if (spec.tied) next = row.tie(next);
    if (simplex) next = row.share(next);
    if (!present || !spec.fit_memberships[mine.side]) continue;
    work.own[at] = next;
    work.previous[at] = plain;
    column += spec.rule == RowRule::kGamma ? plain : next;
  }
  partials += std::size_t{blockIdx.x} * 2 * stride;
  write_column_partials(column, work.layout, me, shared, partials);
  write_column_partials(products, work.layout, me, shared, partials + stride);
}

/// Records L, then updates eta and takes in the new Su.
template <class T>
__global__ void finish_lanes(const __grid_constant__ RowWork<T> work, const double* edge_totals,
                             const double* columns, Measurement* measurement) {
  const Globals& globals = work.globals;
  const BatchSpec& spec = globals.spec;
  for_items(work.layout.elements, [&](std::size_t j) {
    const auto [community, lane, side] = spec.column(int(j), work.pass.side);
    if (work.pass.update && spec.fit_memberships[side])
      globals.sums(side)[community * spec.lanes + lane] = columns[j];
    if (community > 0 || side != work.pass.side) return;
    double mass = 0.0;
    for (int k = 0; k < spec.communities; ++k) mass += work.mass[k * spec.slots() + j];
    if (work.pass.measure) {
      measurement->likelihood[lane] =
          globals.likelihood(lane, edge_totals[kTermsTotal * spec.slots() + j], mass);
      measurement->eta[lane] = globals.eta[lane];
    }
    if (work.pass.update && spec.fit_eta)
      globals.update_eta(lane, edge_totals + j, spec.slots(), mass);
  });
}

template <class T>
__global__ void update_blocks(const RowWork<T> work, const double* products) {
  const BatchSpec& spec = work.globals.spec;
  for_items(spec.blocks() * spec.lanes, [&](std::size_t item) {
    const int lane = int(item) & (spec.lanes - 1);
    const int row = int(item) / spec.lanes / spec.communities;
    const int q = int(item) / spec.lanes % spec.communities;
    work.globals.update_affinity(
        work.pass.side, spec.assortative ? q : row, q, lane,
        products[row * work.layout.stride + q * spec.slots() + spec.slot(lane, work.pass.side)]);
  });
}

}  // namespace crep_gpu::kernels::cuda
