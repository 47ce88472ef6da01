// Compiles the pass kernel for each SIMD target, and picks one at run time.
#include "kernels/cpu/pass.hpp"

#include <algorithm>
#include <initializer_list>

#include "base/parallel.hpp"
#include "kernels/cpu/flush_denormals.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/pass.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

#include "kernels/cpu/tile_pass-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace crep_gpu::kernels::cpu::HWY_NAMESPACE {

template <class D, std::size_t kVectors>
void run_tile(const PassData<hn::TFromD<D>>& data, const Tile& tile, double* totals) {
  const FlushDenormals mode;
  TilePass<D, kVectors>(data, totals).run(tile);
}

template <class D, std::size_t kVectors>
PassKernel<hn::TFromD<D>> kernel_of() {
  return {kVectors * hn::MaxLanes(D()), &run_tile<D, kVectors>};
}

template <class T>
PassKernel<T> kernel_for(std::size_t elements) {
  using Full = hn::ScalableTag<T>;
  constexpr std::size_t kBytes = hn::MaxLanes(Full()) * sizeof(T);
  PassKernel<T> best;
  const auto consider = [&](std::initializer_list<PassKernel<T>> kernels) {
    for (const PassKernel<T>& kernel : kernels) {
      if (kernel.stride >= elements && (best.run == nullptr || kernel.stride < best.stride))
        best = kernel;
    }
  };
  // Each kernel costs compile time, so only float32 on wide vectors gets the sizes in between.
  consider({kernel_of<Full, 1>()});
  if constexpr (kBytes >= 32)
    consider({kernel_of<Full, 2>(), kernel_of<Full, 4>(), kernel_of<Full, kRegisterVectors>()});
  if constexpr (kBytes >= 32 && sizeof(T) == 4) {
    consider({kernel_of<hn::CappedTag<T, 4>, 1>(), kernel_of<hn::CappedTag<T, 8>, 1>(),
              kernel_of<Full, 3>(), kernel_of<Full, 6>()});
  }
  if (best.run != nullptr) return best;
  constexpr std::size_t kWidth = hn::MaxLanes(Full());
  return {divide_up(elements, kWidth) * kWidth, &run_tile<Full, 0>};
}

void select_float(std::size_t elements, PassKernel<float>& kernel) {
  kernel = kernel_for<float>(elements);
}
void select_double(std::size_t elements, PassKernel<double>& kernel) {
  kernel = kernel_for<double>(elements);
}
std::size_t target_vector_bytes() { return hn::Lanes(hn::ScalableTag<float>()) * sizeof(float); }

}  // namespace crep_gpu::kernels::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace crep_gpu::kernels::cpu {

HWY_EXPORT(select_float);
HWY_EXPORT(select_double);
HWY_EXPORT(target_vector_bytes);

void* thread_scratch(std::size_t bytes) {
  thread_local Buffer<std::byte> scratch;
  if (scratch.size() < bytes) scratch = Buffer<std::byte>(bytes);
  return scratch.data();
}

std::size_t vector_bytes() { return HWY_DYNAMIC_DISPATCH(target_vector_bytes)(); }

void select_kernel(std::size_t elements, PassKernel<float>& kernel) {
  HWY_DYNAMIC_DISPATCH(select_float)(elements, kernel);
}

void select_kernel(std::size_t elements, PassKernel<double>& kernel) {
  HWY_DYNAMIC_DISPATCH(select_double)(elements, kernel);
}

}  // namespace crep_gpu::kernels::cpu
#endif
