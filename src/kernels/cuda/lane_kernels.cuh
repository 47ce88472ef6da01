// The kernels on w and eta. One block takes one lane, and adds up the other kernels' partial sums.
#pragma once

#include "kernels/cuda/row_kernels.cuh"

namespace crep_gpu::kernels::cuda {

/// Calls `take(j, total)` for each j below `width`, with the sum of `partials[p * step + j]` over p
/// below `count`. The whole block must call it, and then sees what `take` wrote.
template <class Take>
__device__ void add_partials(const double* partials, unsigned count, std::size_t step,
                             unsigned width, const Take& take) {
  __shared__ double shared[kFinishThreads];
  const unsigned across = min(width, kFinishThreads);
  const unsigned parts = min(kFinishThreads / across, (count + 7) / 8);
  const unsigned part = threadIdx.x / across;
#pragma unroll 1
  for (unsigned first = 0; first < width; first += across) {
    const unsigned j = first + threadIdx.x % across;
    double sum = 0.0;
    if (part < parts && j < width) {
#pragma unroll 4
      for (unsigned p = part; p < count; p += parts) sum += partials[p * step + j];
    }
    shared[threadIdx.x] = sum;
    __syncthreads();
    if (part == 0 && j < width) {
#pragma unroll 1
      for (unsigned other = 1; other < parts; ++other) sum += shared[other * across + threadIdx.x];
      take(j, sum);
    }
    __syncthreads();
  }
}

template <class Body>
__device__ void for_block(unsigned count, const Body& body) {
#pragma unroll 1
  for (unsigned j = threadIdx.x; j < count; j += kFinishThreads) body(int(j));
  __syncthreads();
}

/// Lays w out for both sides, and sets the gains. `mass` gets [lane][k]: Su_k (w Sv)_k.
template <class T>
__device__ void prepare(const RowWork<T>& work, double* mass) {
  const Globals& globals = work.globals;
  const int lane = blockIdx.x;
  const int size = globals.spec.communities;
  const int rows = work.matrix_rows();
  const std::size_t width = work.layout.width;
  for_block(2 * rows * size, [&](int j) {
    const int k = j % size;
    const int q = j / size % rows;
    const auto side = Side(j / size / rows);
    work.tables.affinity[((2 * lane + side) * rows + q) * width + k] =
        T(globals.affinity(side, k, q, lane));
    if (q > 0) return;
    const double exposure = globals.exposure(side, k, lane);
    work.tables.gain[(2 * lane + side) * width + k] = T(globals.gain(side, k, lane, exposure));
    work.tables.recentring[(2 * lane + side) * width + k] = T(globals.recentring(side, k, lane));
    if (side == kOut)
      mass[lane * size + k] = globals.out_sums[k * globals.spec.lanes + lane] * exposure;
    if (j > 0) return;
    const Coefficients values = globals.coefficients(lane);
#pragma unroll
    for (int n = 0; n < kMaxCoefficients; ++n)
      work.tables.coefficients[lane * kMaxCoefficients + n] = T(values[n]);
  });
}

template <class T>
__global__ void __launch_bounds__(kFinishThreads, 1)
    prepare_lanes(const __grid_constant__ RowWork<T> work, double* mass) {
  prepare(work, mass);
}

/// Takes in the new Su, for each side that `wanted(side)`. `diagonal` gets the sums of u_ik S_ik.
template <class T, class Wanted>
__device__ void add_columns(const RowWork<T>& work, const Wanted& wanted, double* diagonal) {
  const BatchSpec& spec = work.globals.spec;
  const int lane = blockIdx.x;
  const unsigned width = work.layout.width;
  const unsigned lane_width = work.layout.sides * width;
  add_partials(work.columns + std::size_t(lane) * work.row_blocks * 2 * lane_width, work.row_blocks,
               2 * lane_width, 2 * lane_width, [&](unsigned j, double total) {
                 const int k = int(j % width);
                 const Side side = work.layout.sides == 1 ? work.side : Side(j / width % 2);
                 if (k >= spec.communities) return;
                 if (j < lane_width && wanted(side))
                   work.globals.sums(side)[k * spec.lanes + lane] = total;
                 if (j >= lane_width && side == work.side && diagonal != nullptr)
                   diagonal[k] = total;
               });
}

template <class T>
__global__ void __launch_bounds__(kFinishThreads, 1)
    take_columns(const __grid_constant__ RowWork<T> work) {
  add_columns(
      work, [&](Side side) { return side == work.side; }, nullptr);
}

/// Records L, updates Su, eta and w, and prepares the next pass.
template <class T>
__global__ void __launch_bounds__(kFinishThreads, 1)
    finish_pass(const __grid_constant__ RowWork<T> work, const __grid_constant__ EdgeSums<T> found,
                double* mass, Measurement* measurement) {
  __shared__ double totals[kEdgeTotals];
  __shared__ double diagonal[kMaxColumns];
  const Globals& globals = work.globals;
  const BatchSpec& spec = globals.spec;
  const int lane = blockIdx.x;
  const int sides = work.layout.sides;
  add_partials(found.totals + lane * sides * kEdgeTotals, unsigned(found.bundles),
               work.layout.slots * kEdgeTotals, kEdgeTotals,
               [&](unsigned j, double total) { totals[j] = total; });
  for_block(1, [&](int) {
    double before = 0.0;
    for (int k = 0; k < spec.communities; ++k) before += mass[lane * spec.communities + k];
    if (work.measure) {
      measurement->likelihood[lane] = globals.likelihood(lane, totals[kTermsTotal], before);
      measurement->eta[lane] = globals.eta[lane];
    }
    if (work.update && spec.fit_eta) globals.update_eta(lane, totals, 1, before);
  });
  if (!work.update) return;
  add_columns(
      work, [&](Side side) { return spec.fit_memberships[side]; }, diagonal);
  const unsigned width = work.layout.width;
  if (spec.fit_affinity && spec.assortative) {
    for_block(spec.communities,
              [&](int k) { globals.update_affinity(work.side, k, k, lane, diagonal[k]); });
  } else if (spec.fit_affinity) {
    add_partials(work.products + std::size_t(lane) * work.slabs * width * width, work.slabs,
                 width * width, width * width, [&](unsigned j, double total) {
                   if (int(max(j / width, j % width)) < spec.communities)
                     globals.update_affinity(work.side, int(j / width), int(j % width), lane,
                                             total);
                 });
  }
  prepare(work, mass);
}

}  // namespace crep_gpu::kernels::cuda
