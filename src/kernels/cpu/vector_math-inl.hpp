// The arithmetic that both devices share, compiled for one SIMD target.
#if defined(CREP_VECTOR_MATH_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef CREP_VECTOR_MATH_INL
#undef CREP_VECTOR_MATH_INL
#else
#define CREP_VECTOR_MATH_INL
#endif

#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

#include "kernels/common/laws.hpp"

HWY_BEFORE_NAMESPACE();
namespace crep_gpu::kernels::cpu::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

#define CREP_INLINE_LAMBDA HWY_ATTR __attribute__((always_inline))

#define CREP_MATH HWY_INLINE
#include "kernels/common/laws/all-inl.hpp"
#include "kernels/common/row_math-inl.hpp"
#undef CREP_MATH

/// ScalarMath, for vectors.
template <class D>
struct VectorMath {
  using T = hn::TFromD<D>;
  using V = hn::Vec<D>;

  HWY_INLINE static V constant(double value) { return hn::Set(D(), T(value)); }
  HWY_INLINE static V exp(V x) { return hn::Exp(D(), hn::Max(x, constant(-80.0))); }
  HWY_INLINE static V log(V x) { return hn::Log(D(), x); }
  HWY_INLINE static V expm1(V x) { return hn::Expm1(D(), hn::Max(x, constant(-80.0))); }
  HWY_INLINE static V min(V a, V b) { return hn::Min(a, b); }
  HWY_INLINE static V where(V test, V value) {
    return hn::IfThenElseZero(hn::Gt(test, hn::Zero(D())), value);
  }
  HWY_INLINE static V multiply_add(V a, V b, V c) { return hn::MulAdd(a, b, c); }
};

}  // namespace crep_gpu::kernels::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
