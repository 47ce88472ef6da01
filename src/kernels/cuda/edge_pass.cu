// Work is split by edges: each group of threads walks a span of consecutive edges, whatever their
// rows. A row is written by the span in which it starts. Later spans leave their part as a carry,
// and carries are joined in a tree. No two threads add to one place, so there are no atomics.
//
// In a paired batch, a thread reads x and writes S in its neighbour's column, so that w' u_i meets
// v_j. The slots of v then hold the direction i -> j, those of u hold j -> i, and the law is the
// same in both.
#include <bit>

#include "kernels/cuda/edge_pass.hpp"
#include "kernels/cuda/launch.cuh"
#include "kernels/cuda/sums.hpp"

namespace crep_gpu::kernels::cuda {
namespace {

template <class T>
struct EdgeWork {
  RowLayout layout;
  std::size_t spans;
  bool measure;
  const int* __restrict__ rows;
  const int* __restrict__ far;
  const T* __restrict__ weight;
  const T* __restrict__ reverse;
  const T* __restrict__ projected;
  const T* __restrict__ memberships;
  const T* __restrict__ coefficients;
  T* __restrict__ sums;
  T* __restrict__ carries;
  double* __restrict__ partials;
};

/// One thread's columns of a row, in registers.
template <class T, int kColumns>
struct Columns {
  T at[kColumns]{};

  __device__ void load(const T* matrix, std::size_t row, const RowLayout& layout, int member) {
    const T* const values = matrix + row * layout.stride + member;
#pragma unroll
    for (int c = 0; c < kColumns; ++c) {
      if (member + c * layout.group < layout.stride) at[c] = __ldg(values + c * layout.group);
    }
  }

  __device__ void store(T* row, const RowLayout& layout, int member) const {
#pragma unroll
    for (int c = 0; c < kColumns; ++c) {
      if (member + c * layout.group < layout.stride) row[member + c * layout.group] = at[c];
    }
  }
};

/// Adds up each lane's totals over the block's groups, into the block's row of partial sums.
template <int kTotals>
__device__ void write_partials(const double (&totals)[kTotals], const RowLayout& layout,
                               double* partials) {
  constexpr int kWarps = kBlockThreads / 32;
  __shared__ double by_warp[kWarps][kTotals * kMaxLanes];
#pragma unroll
  for (int n = 0; n < kTotals; ++n) {
    double total = totals[n];
    for (int distance = layout.group; distance < 32; distance *= 2)
      total += __shfl_xor_sync(kFullWarp, total, distance);
    if (const int lane = threadIdx.x % 32; lane < layout.slots)
      by_warp[threadIdx.x / 32][n * layout.slots + lane] = total;
  }
  __syncthreads();
  if (threadIdx.x >= kEdgeTotals * layout.slots) return;
  double sum = 0.0;
  for (int warp = 0; warp < kWarps && threadIdx.x < kTotals * layout.slots; ++warp)
    sum += by_warp[warp][threadIdx.x];
  partials[blockIdx.x * kEdgeTotals * layout.slots + threadIdx.x] = sum;
}

/// The bound on resident blocks leaves ptxas the registers that it needs; unbidden, it would spill.
template <class Law, bool kPaired, class T, int kColumns>
__global__ void __launch_bounds__(kBlockThreads, kColumns > kPreferredColumns
                                                     ? 1
                                                     : (kPaired ? 12 : 16) / sizeof(T))
    sum_edges(const EdgeWork<T> work) {
  using Row = Columns<T, kColumns>;
  using M = ScalarMath<T>;
  const RowLayout layout = work.layout;
  const int member = threadIdx.x & (layout.group - 1);
  const int own_member = kPaired ? member ^ 1 : member;
  const auto partner = [](T value) {
    return kPaired ? __shfl_xor_sync(kFullWarp, value, 1) : value;
  };
  const unsigned groups = kBlockThreads / layout.group;
  T coefficients[kMaxCoefficients];
#pragma unroll
  for (int n = 0; n < kMaxCoefficients; ++n)
    coefficients[n] = work.coefficients[n * kMaxLanes + (member & (layout.slots - 1))];
  const auto from = [&](auto value, int source) {
    return __shfl_sync(kFullWarp, value, source, layout.group);
  };
  constexpr int kTotals = kFirstLawTotal + Law::kSums;
  double totals[kTotals]{};

  // The padding makes every thread of a block run the same number of spans.
  for (std::size_t span = blockIdx.x * groups + threadIdx.x / layout.group; span < work.spans;
       span += gridDim.x * groups) {
    const std::size_t first = span * kSpan;
    T* destination = work.carries + span * layout.stride;
    int row = work.rows[first == 0 ? 0 : first - 1];
    Row x;
    Row s;
    x.load(work.projected, row, layout, own_member);
    if (first == 0) {
      s.store(destination, layout, own_member);
      destination = work.sums + std::size_t(row) * layout.stride;
    }
    T span_totals[kTotals]{};

    for (int base = 0; base < kSpan; base += layout.group) {
      // Each thread loads one edge, so the loads are coalesced, and the group passes them round.
      const std::size_t mine = first + base + member;
      const int my_row = work.rows[mine];
      const int my_far = work.far[mine];
      const T my_weight = work.weight[mine];
      const T my_reverse = work.reverse[mine];
      Row next;
      next.load(work.memberships, from(my_far, 0), layout, member);
#pragma unroll 1
      for (int e = 0; e < layout.group; ++e) {
        // The next edge's gather is in flight while this one is worked on.
        const Row v = next;
        if (e + 1 < layout.group) next.load(work.memberships, from(my_far, e + 1), layout, member);
        if (const int edge_row = from(my_row, e); edge_row != row) {
          s.store(destination, layout, own_member);
          s = Row();
          row = edge_row;
          destination = work.sums + std::size_t(row) * layout.stride;
          x.load(work.projected, row, layout, own_member);
        }
        const T weight = from(my_weight, e);
        const T reverse = from(my_reverse, e);
        T dot = 0;
#pragma unroll
        for (int c = 0; c < kColumns; ++c) dot += x.at[c] * v.at[c];
#pragma unroll 1
        for (int distance = layout.slots; distance < layout.group; distance *= 2)
          dot += __shfl_xor_sync(kFullWarp, dot, distance);
        const bool inward = kPaired && member % 2 == 0;
        const Dyad<T> dyad{dot, partner(dot), inward ? reverse : weight, inward ? weight : reverse};
        const T own = Law::template half<M>(coefficients, dyad);
        const T other = partner(own);
        const T ratio =
            Law::template ratio<M>(coefficients, dyad, own, other, span_totals + kFirstLawTotal);
#pragma unroll
        for (int c = 0; c < kColumns; ++c) s.at[c] += ratio * v.at[c];
        T& terms = span_totals[kTermsTotal];
        if (work.measure) terms = Law::template add_term<M>(coefficients, dyad, own, other, terms);
      }
    }
    s.store(destination, layout, own_member);
#pragma unroll
    for (int n = 0; n < kTotals; ++n) totals[n] += span_totals[n];
  }
  write_partials(totals, layout, work.partials);
}

/// Carry n belongs to the row of the edge before edge `n * step`. A run of carries of one row is
/// added to that row by the thread in whose span it starts; the rest becomes the next level's
/// carry.
template <class T>
__global__ void join_carries(const T* carries, std::size_t count, std::size_t step, const int* rows,
                             int stride, T* sums, T* next) {
  for_items(divide_up(count, kSpan) * stride, [&](std::size_t item) {
    const std::size_t first = item / stride * kSpan;
    const std::size_t column = item % stride;
    const std::size_t last = first + kSpan < count ? first + kSpan : count;
    const auto row_of = [&](std::size_t n) { return n == 0 ? -1 : rows[n * step - 1]; };
    int row = row_of(first);
    // The first run always goes up a level: it has that level's key, and may have begun earlier.
    T* destination = next + item;
    *destination = 0;
    T sum = 0;
    for (std::size_t n = first; n < last; ++n) {
      if (const int carry_row = row_of(n); carry_row != row) {
        *destination += sum;
        sum = 0;
        row = carry_row;
        destination = sums + std::size_t(row) * stride + column;
      }
      sum += carries[n * stride + column];
    }
    *destination += sum;
  });
}

template <class T>
auto kernel_for(const BatchSpec& spec, const RowLayout& layout) {
  constexpr int kLong = kMaxColumns / 32;
  const std::size_t columns = divide_up(layout.stride, layout.group);
  // Each kernel costs compile time, and beside a law's arithmetic a few idle columns cost little.
  if (spec.paired()) {
    return with_law(spec.law, [&]<class Law>(Law) {
      return columns <= 2                   ? sum_edges<Law, true, T, 2>
             : columns <= kPreferredColumns ? sum_edges<Law, true, T, kPreferredColumns>
                                            : sum_edges<Law, true, T, kLong>;
    });
  }
  return columns <= 1                   ? sum_edges<Pseudo, false, T, 1>
         : columns <= 2                 ? sum_edges<Pseudo, false, T, 2>
         : columns <= 4                 ? sum_edges<Pseudo, false, T, 4>
         : columns <= kPreferredColumns ? sum_edges<Pseudo, false, T, kPreferredColumns>
                                        : sum_edges<Pseudo, false, T, kLong>;
}

/// Rows in all levels of carries.
std::size_t carry_rows(std::size_t spans) {
  return spans + (spans > 1 ? carry_rows(divide_up(spans, kSpan)) : 0);
}

}  // namespace

RowLayout::RowLayout(const BatchSpec& spec)
    : slots(spec.slots()), elements(spec.communities * slots), group(std::max(kMinGroup, slots)) {
  while (group < 32 && group * kPreferredColumns < elements) group *= 2;
  stride = int(elements < kMinGroup ? std::bit_ceil(unsigned(elements))
                                    : divide_up(elements, group) * group);
}

template <class T>
EdgePass<T>::EdgePass(const Edges<T>& edges, const BatchSpec& spec)
    : edges_(edges),
      spec_(spec),
      layout_(spec),
      spans_(edges.walked(kOut).rows.size() / kSpan),
      blocks_(shape_for(spans_ * layout_.group).blocks.x),
      carries_(edges.context, carry_rows(spans_) * layout_.stride),
      partials_(edges.context, std::size_t{blocks_} * kEdgeTotals * layout_.slots) {}

template <class T>
std::size_t EdgePass<T>::bytes(const ProblemSize& size, const BatchSpec& spec) {
  const RowLayout layout(spec);
  const std::size_t walked = (spec.paired() ? 2 : 1) * size.edges + kEdgePadding;
  return carry_rows(walked / kSpan) * layout.stride * sizeof(T) +
         kMaxBlocks * kEdgeTotals * layout.slots * sizeof(double);
}

template <class T>
void EdgePass<T>::run(Side side, bool measure, const T* projected, const T* far,
                      const T* coefficients, T* sums, double* totals) {
  const Context& context = edges_.context;
  const EdgeArrays<T>& arrays = edges_.walked(side);
  T* carries = carries_.data();
  launch(context, kernel_for<T>(spec_, layout_), {blocks_, kBlockThreads},
         EdgeWork<T>{layout_, spans_, measure, arrays.rows.data(), arrays.far.data(),
                     arrays.weight.data(), arrays.reverse.data(), projected, far, coefficients,
                     sums, carries, partials_.data()});
  // The last level has one carry, which lies before every edge and so is zero.
  for (std::size_t count = spans_, step = kSpan; count > 1;
       count = divide_up(count, kSpan), step *= kSpan) {
    T* const next = carries + count * layout_.stride;
    launch(context, join_carries<T>, shape_for(divide_up(count, kSpan) * layout_.stride), carries,
           count, step, arrays.rows.data(), layout_.stride, sums, next);
    carries = next;
  }
  add_partials(context, partials_.data(), blocks_, kEdgeTotals * layout_.slots, totals);
}

template class EdgePass<float>;
template class EdgePass<double>;

}  // namespace crep_gpu::kernels::cuda
