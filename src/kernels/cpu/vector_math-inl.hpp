// The arithmetic that both devices share, compiled for one SIMD target.
#if defined(CREP_VECTOR_MATH_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef CREP_VECTOR_MATH_INL
#undef CREP_VECTOR_MATH_INL
#else
#define CREP_VECTOR_MATH_INL
#endif

#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

#include <numbers>
#include <type_traits>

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

/// The same in float32 with half the instructions, for laws that take several of these an edge. It
/// leaves out what they never meet: denormals, infinities, and an `exp` above e^80.
template <class D>
struct LeanMath : VectorMath<D> {
  using V = hn::Vec<D>;
  using VectorMath<D>::constant;
  static constexpr hn::RebindToSigned<D> kIntegers{};

  template <class... Rest>
  HWY_INLINE static V polynomial(V x, double first, Rest... rest) {
    if constexpr (sizeof...(rest) == 0) {
      return constant(first);
    } else {
      return hn::MulAdd(polynomial(x, rest...), x, constant(first));
    }
  }

  /// Splits x into n log 2 + r, and returns expm1(r) by its series, with `power` = 2^n.
  HWY_INLINE static V reduced_expm1(V x, V& power) {
    // Adding this leaves n + 127 in the low bits.
    const V magic = constant(0x1.8p23 + 127);
    x = hn::Max(x, constant(-80.0));
    const V shifted = hn::MulAdd(x, constant(std::numbers::log2e), magic);
    power = hn::BitCast(D(), hn::ShiftLeft<23>(hn::BitCast(kIntegers, shifted)));
    const V r = hn::NegMulAdd(shifted - magic, constant(std::numbers::ln2), x);
    return hn::MulAdd(r * r, polynomial(r, 1.0 / 2, 1.0 / 6, 1.0 / 24, 1.0 / 120, 1.0 / 720), r);
  }

  HWY_INLINE static V exp(V x) {
    V power;
    const V rest = reduced_expm1(x, power);
    return hn::MulAdd(rest, power, power);
  }

  HWY_INLINE static V expm1(V x) {
    // The rates of a sparse graph are nearly all this small.
    if (hn::AllTrue(D(), hn::Lt(hn::Abs(x), constant(1.0 / 16))))
      return hn::MulAdd(x * x, polynomial(x, 1.0 / 2, 1.0 / 6, 1.0 / 24), x);
    V power;
    const V rest = reduced_expm1(x, power);
    return hn::MulAdd(rest, power, power - constant(1.0));
  }

  /// With x = 2^n m and m within a factor sqrt 2 of 1, log m = 2 atanh((m - 1) / (m + 1)).
  HWY_INLINE static V log(V x) {
    const auto bits = hn::BitCast(kIntegers, x);
    const auto n =
        hn::ShiftRight<23>(bits - hn::BitCast(kIntegers, constant(std::numbers::sqrt2 / 2)));
    const V m = hn::BitCast(D(), bits - hn::ShiftLeft<23>(n));
    const V s = (m - constant(1.0)) / (m + constant(1.0));
    return hn::MulAdd(s, polynomial(s * s, 2.0, 2.0 / 3, 2.0 / 5, 2.0 / 7),
                      hn::ConvertTo(D(), n) * constant(std::numbers::ln2));
  }
};

template <class D>
using LawMath = std::conditional_t<sizeof(hn::TFromD<D>) == 4, LeanMath<D>, VectorMath<D>>;

}  // namespace crep_gpu::kernels::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
