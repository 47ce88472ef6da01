// 128 bits of a row: what one thread loads with one instruction.
#pragma once

#include <cmath>
#include <cstdint>

#include "kernels/cuda/layout.hpp"

namespace crep_gpu::kernels::cuda {

template <class T>
struct alignas(16) Pack {
  static constexpr int kSize = kPackBytes / sizeof(T);

  template <class Value>
  __device__ static Pack of(const Value& value) {
    Pack pack;
#pragma unroll
    for (int n = 0; n < kSize; ++n) pack.at[n] = value(n);
    return pack;
  }
  __device__ static Pack all(T value) {
    return of([&](int) { return value; });
  }

  __device__ T sum() const {
    T total = at[0];
#pragma unroll
    for (int n = 1; n < kSize; ++n) total += at[n];
    return total;
  }

  __device__ friend Pack operator+(Pack a, Pack b) {
    return of([&](int n) { return a.at[n] + b.at[n]; });
  }
  __device__ friend Pack operator*(Pack a, Pack b) {
    return of([&](int n) { return a.at[n] * b.at[n]; });
  }
  __device__ friend Pack operator/(Pack a, Pack b) {
    return of([&](int n) { return a.at[n] / b.at[n]; });
  }
  __device__ friend Pack operator*(Pack a, T b) { return a * all(b); }
  /// a b + c, rounded once.
  __device__ friend Pack multiply_add(Pack a, Pack b, Pack c) {
    return of([&](int n) { return std::fma(a.at[n], b.at[n], c.at[n]); });
  }
  __device__ friend Pack multiply_add(Pack a, T b, Pack c) { return multiply_add(a, all(b), c); }
  __device__ friend Pack larger(Pack a, Pack b) {
    return of([&](int n) { return fmax(a.at[n], b.at[n]); });
  }

  T at[kSize];
};

// Through CUDA's own vector types, which are never split into narrower accesses.
__device__ inline Pack<float> load(const Pack<float>* from) {
  const float4 value = *reinterpret_cast<const float4*>(from);
  return {{value.x, value.y, value.z, value.w}};
}
__device__ inline Pack<double> load(const Pack<double>* from) {
  const double2 value = *reinterpret_cast<const double2*>(from);
  return {{value.x, value.y}};
}
/// For an array that the kernel does not write.
__device__ inline Pack<float> gather(const Pack<float>* from) {
  const float4 value = __ldg(reinterpret_cast<const float4*>(from));
  return {{value.x, value.y, value.z, value.w}};
}
__device__ inline Pack<double> gather(const Pack<double>* from) {
  const double2 value = __ldg(reinterpret_cast<const double2*>(from));
  return {{value.x, value.y}};
}
__device__ inline void store(Pack<float>* to, const Pack<float>& pack) {
  *reinterpret_cast<float4*>(to) = {pack.at[0], pack.at[1], pack.at[2], pack.at[3]};
}
__device__ inline void store(Pack<double>* to, const Pack<double>& pack) {
  *reinterpret_cast<double2*>(to) = {pack.at[0], pack.at[1]};
}

/// One pack of every row of an array.
template <class P>
class PackColumn {
 public:
  __device__ PackColumn(P* first, unsigned row_packs)
      : first_(__cvta_generic_to_global(first)), row_bytes_(row_packs * kPackBytes) {}

  __device__ P* operator[](std::uint32_t row) const {
    // The optimiser would take this apart, into five instructions.
    std::size_t address;
    asm("mad.wide.u32 %0, %1, %2, %3;" : "=l"(address) : "r"(row), "r"(row_bytes_), "l"(first_));
    return static_cast<P*>(__cvta_global_to_generic(address));
  }

 private:
  std::size_t first_;
  std::uint32_t row_bytes_;
};

template <class T>
__host__ __device__ Pack<T>* packs(T* values) {
  return reinterpret_cast<Pack<T>*>(values);
}
template <class T>
__host__ __device__ const Pack<T>* packs(const T* values) {
  return reinterpret_cast<const Pack<T>*>(values);
}

}  // namespace crep_gpu::kernels::cuda
