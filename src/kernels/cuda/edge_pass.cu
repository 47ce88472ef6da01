// Work is split by edges: each group of threads walks a span of consecutive edges, whatever their
// rows. A row is written by the span in which it starts, and later spans leave their part as a
// carry. No two threads add to one place, so there are no atomics.
//
// In a paired batch, a thread reads x and writes S in its neighbour's slot, so that w' u_i meets
// v_j. The slots of v then hold the direction i -> j, those of u hold j -> i, and the law is the
// same in both.
#include "kernels/cuda/edge_pass.hpp"
#include "kernels/cuda/launch.cuh"
#include "kernels/cuda/pack.cuh"

namespace crep_gpu::kernels::cuda {
namespace {

template <class T>
struct EdgeWork {
  RowLayout layout;
  bool measure;
  std::size_t nodes;
  const EdgeRecord<T>* records;
  const Pack<T>* projected;
  const Pack<T>* memberships;
  const T* coefficients;
  /// [span][slot][kEdgeTotals]
  T* span_totals;
  EdgeSums<T> found;
};

__device__ inline EdgeRecord<float> read(const EdgeRecord<float>* record) {
  const uint4 bits = __ldg(reinterpret_cast<const uint4*>(record));
  return {bits.x, bits.y, __uint_as_float(bits.z), __uint_as_float(bits.w)};
}
__device__ inline EdgeRecord<double> read(const EdgeRecord<double>* record) { return *record; }

/// The value of the thread whose number differs by this bit.
__device__ inline float across(float value, int bit) {
  float result;
  asm volatile("shfl.sync.bfly.b32 %0, %1, %2, 31, 0xffffffff;"
               : "=f"(result)
               : "f"(value), "r"(bit));
  return result;
}
__device__ inline double across(double value, int bit) {
  return __shfl_xor_sync(kFullWarp, value, bit);
}

/// One thread's packs of a slot, in registers. It has `count` of them, `step` apart. A thread with
/// none reads a first pack all the same.
template <class T, int kPacks>
struct Part {
  __device__ void load(const Pack<T>* first, int count, int step) {
#pragma unroll
    for (int c = 0; c < kPacks; ++c)
      at[c] = c == 0 || c < count ? gather(first + c * step) : Pack<T>{};
  }

  __device__ void store(Pack<T>* first, int count, int step) const {
#pragma unroll
    for (int c = 0; c < kPacks; ++c) {
      if (c < count) cuda::store(first + c * step, at[c]);
    }
  }

  __device__ void add(const Part& other, T factor) {
#pragma unroll
    for (int c = 0; c < kPacks; ++c) at[c] = multiply_add(other.at[c], factor, at[c]);
  }

  __device__ T dot(const Part& other) const {
    T sum = 0;
#pragma unroll
    for (int n = 0; n < kPacks * Pack<T>::kSize; ++n)
      sum = std::fma(at[n / Pack<T>::kSize].at[n % Pack<T>::kSize],
                     other.at[n / Pack<T>::kSize].at[n % Pack<T>::kSize], sum);
    return sum;
  }

  Pack<T> at[kPacks];
};

/// Adds up the block's spans: their totals, and their carries if all are of one row.
template <class T>
__device__ void finish_bundle(const EdgeWork<T>& work, int totals) {
  const EdgeSums<T>& found = work.found;
  const std::size_t first = blockIdx.x * found.bundle;
  const int width = work.layout.slots * kEdgeTotals;
  __syncthreads();
  for (int j = threadIdx.x; j < width; j += blockDim.x) {
    double sum = 0.0;
    const T* value = work.span_totals + first * width + j;
#pragma unroll 4
    for (int left = j % kEdgeTotals < totals ? int(found.bundle) : 0; left > 0;
         --left, value += width)
      sum += *value;
    found.totals[blockIdx.x * width + j] = sum;
  }
  if (first == 0 || work.records[woven(first * kSpan - 1)].row !=
                        work.records[woven((first + found.bundle - 1) * kSpan)].row)
    return;
  const int row_packs = work.layout.row_packs();
  for (int j = threadIdx.x; j < row_packs; j += blockDim.x) {
    Pack<T> sum{};
#pragma unroll 1
    for (std::size_t span = first; span < first + found.bundle; ++span)
      sum = sum + load(packs(found.carries) + span * row_packs + j);
    store(packs(found.carries) + (found.bundles * found.bundle + blockIdx.x) * row_packs + j, sum);
  }
}

/// A thread holds up to kValues elements of a row. The bound on resident blocks leaves ptxas the
/// registers that it needs; unbidden, it would spill.
template <class Law, bool kPaired, class T, int kValues>
__global__ void __launch_bounds__(kBlockThreads, kValues > kInFlight || sizeof(T) == 8 ? 2 : 3)
    sum_edges(const __grid_constant__ EdgeWork<T> work) {
  constexpr int kPacks = kValues / Pack<T>::kSize;
  constexpr int kDepth = kValues > kInFlight ? 1 : kInFlight / kValues;
  constexpr int kTotals = kFirstLawTotal + Law::kSums;
  // Three of the longest rows would not fit in the registers, so x is then read for each edge.
  constexpr bool kHoldsX = kValues * sizeof(T) <= 128;
  using Row = Part<T, kPacks>;
  using M = ScalarMath<T>;
  const int team = work.layout.team;
  const unsigned group = team * work.layout.slots;
  const unsigned row_packs = work.layout.row_packs();
  const int member = threadIdx.x & (team - 1);
  const int slot = (threadIdx.x & (group - 1)) / team;
  const int count = (work.layout.packs - member + team - 1) / team;
  const int pack = count > 0 ? member : 0;
  const int own_column = (kPaired ? slot ^ 1 : slot) * work.layout.packs + pack;
  const PackColumn far_rows(work.memberships + slot * work.layout.packs + pack, row_packs);
  // A thread without a pack takes x from the zeros past the last node.
  const PackColumn own_rows(work.projected + (count > 0 ? own_column : work.nodes * row_packs),
                            count > 0 ? row_packs : 0);
  const PackColumn sums(packs(work.found.sums) + own_column, row_packs);
  const auto partner = [&](T value) { return kPaired ? across(value, team) : value; };
  const bool measure = work.measure;
  const bool inward = kPaired && slot % 2 == 0;
  T coefficients[kMaxCoefficients];
#pragma unroll
  for (int n = 0; n < kMaxCoefficients; ++n)
    coefficients[n] = work.coefficients[(kPaired ? slot / 2 : slot) * kMaxCoefficients + n];

  const std::size_t end = (blockIdx.x + std::size_t{1}) * work.found.bundle;
  for (std::size_t span = end - work.found.bundle + threadIdx.x / group; span < end;
       span += blockDim.x / group) {
    const EdgeRecord<T>* next = work.records + woven(span * kSpan);
    std::uint32_t row = work.records[woven(span == 0 ? 0 : span * kSpan - 1)].row;
    Pack<T>* destination =
        span == 0 ? sums[row] : packs(work.found.carries) + span * row_packs + own_column;
    Row x, s{};
    if (kHoldsX) x.load(own_rows[row], count, team);
    T totals[kTotals]{};

#pragma unroll 1
    for (int step = 0; step < kSpan; step += kDepth, next += kDepth * kWeave) {
      // Every load of these edges is under way before any of them is used.
      EdgeRecord<T> edges[kDepth];
      Row v[kDepth];
#pragma unroll
      for (int d = 0; d < kDepth; ++d) edges[d] = read(next + d * kWeave);
#pragma unroll
      for (int d = 0; d < kDepth; ++d) v[d].load(far_rows[edges[d].far], count, team);
      // The whole warp takes the short way, or none of it.
      const bool same_row = __all_sync(kFullWarp, edges[kDepth - 1].row == row);
      T dots[kDepth];
      if (kHoldsX && same_row) {
#pragma unroll
        for (int d = 0; d < kDepth; ++d) dots[d] = x.dot(v[d]);
      } else {
#pragma unroll
        for (int d = 0; d < kDepth; ++d) {
          x.load(own_rows[edges[d].row], count, team);
          dots[d] = x.dot(v[d]);
        }
      }
#pragma unroll 1
      for (int bit = 1; bit < team; bit *= 2) {
#pragma unroll
        for (int d = 0; d < kDepth; ++d) dots[d] += across(dots[d], bit);
      }
      Dyad<T> dyads[kDepth];
      T own[kDepth], other[kDepth], ratios[kDepth];
#pragma unroll
      for (int d = 0; d < kDepth; ++d) {
        dyads[d] = {dots[d], partner(dots[d]), inward ? edges[d].reverse : edges[d].weight,
                    inward ? edges[d].weight : edges[d].reverse};
        own[d] = Law::template half<M>(coefficients, dyads[d]);
        other[d] = partner(own[d]);
        ratios[d] = Law::template ratio<M>(coefficients, dyads[d], own[d], other[d],
                                           totals + kFirstLawTotal);
      }
      if (same_row) {
#pragma unroll
        for (int d = 0; d < kDepth; ++d) s.add(v[d], ratios[d]);
      } else {
#pragma unroll
        for (int d = 0; d < kDepth; ++d) {
          if (std::exchange(row, edges[d].row) != edges[d].row) {
            s.store(std::exchange(destination, sums[row]), count, team);
            s = {};
          }
          s.add(v[d], ratios[d]);
        }
      }
      if (!measure) continue;
#pragma unroll
      for (int d = 0; d < kDepth; ++d)
        totals[kTermsTotal] = Law::template add_term<M>(coefficients, dyads[d], own[d], other[d],
                                                        totals[kTermsTotal]);
    }
    s.store(destination, count, team);
#pragma unroll
    for (int n = 0; n < kTotals; ++n) {
      if (member == 0)
        work.span_totals[(span * work.layout.slots + slot) * kEdgeTotals + n] = totals[n];
    }
  }
  finish_bundle(work, kTotals);
}

template <class Law, bool kPaired, class T>
auto kernel_for(const RowLayout& layout) {
  const std::size_t values = divide_up(layout.packs, layout.team) * Pack<T>::kSize;
  return values <= 4   ? sum_edges<Law, kPaired, T, 4>
         : values <= 8 ? sum_edges<Law, kPaired, T, 8>
                       : sum_edges<Law, kPaired, T, kMaxColumns / 32>;
}

}  // namespace

template <class T>
EdgePass<T>::EdgePass(const Edges<T>& edges, const BatchSpec& spec)
    : edges_(edges),
      spec_(spec),
      layout_(spec, sizeof(T)),
      sums_(edges.context, (edges.nodes + 1) * layout_.stride) {
  std::size_t spans = 0, bundles = 0;
  for (const Side side : {kOut, kIn}) {
    const Walk<T>& walk = edges.walked(side);
    spans = std::max(spans, walk.spans());
    bundles = std::max(bundles, walk.spans() / walk.bundle);
  }
  carries_ = {edges.context, (spans + bundles) * layout_.stride};
  span_totals_ = {edges.context, spans * layout_.slots * kEdgeTotals};
  totals_ = {edges.context, bundles * layout_.slots * kEdgeTotals};
}

template <class T>
std::size_t EdgePass<T>::bytes(const ProblemSize& size, const BatchSpec& spec) {
  const RowLayout layout(spec, sizeof(T));
  const std::size_t spans = layout.sides * size.edges / kSpan * 17 / 16 + 2 * kWeave;
  return ((size.nodes + 1) * layout.stride + spans * (layout.stride + layout.slots * kEdgeTotals)) *
         sizeof(T);
}

template <class T>
EdgeSums<T> EdgePass<T>::run(Side side, bool measure, const T* projected, const T* far,
                             const T* coefficients) const {
  const Walk<T>& walk = edges_.walked(side);
  const EdgeSums<T> found{walk.offsets.data(), walk.bundle,     walk.spans() / walk.bundle,
                          sums_.data(),        carries_.data(), totals_.data()};
  const auto kernel =
      !spec_.paired()
          ? kernel_for<Pseudo, false, T>(layout_)
          : with_law(spec_.law, [&]<class Law>(Law) { return kernel_for<Law, true, T>(layout_); });
  const std::size_t threads =
      std::min<std::size_t>(kBlockThreads, walk.bundle * layout_.team * layout_.slots);
  launch(edges_.context, kernel, {unsigned(found.bundles), unsigned(threads)},
         EdgeWork<T>{layout_, measure, edges_.nodes, walk.records.data(), packs(projected),
                     packs(far), coefficients, span_totals_.data(), found});
  return found;
}

template class EdgePass<float>;
template class EdgePass<double>;

}  // namespace crep_gpu::kernels::cuda
