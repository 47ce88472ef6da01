// Integer, floating-point, logical and comparing instructions.
#include <cfenv>
#include <cmath>
#include <functional>

#include "decoder.hpp"

namespace cudasim {
namespace {

using U32 = std::uint32_t;
using U64 = std::uint64_t;

template <class T>
constexpr U32 kBits = 8 * sizeof(T);

template <class T>
__int128 full_product(T a, T b) {
  return __int128(static_cast<unsigned __int128>(a) * static_cast<unsigned __int128>(b));
}

U64 low_bits(U32 count) { return count >= 64 ? ~U64{0} : (U64{1} << count) - 1; }

/// Sums and low products are done on 64 unsigned bits, where wrapping is defined.
template <class T>
Handler integer_arithmetic(Opcode& op) {
  const std::string& name = op.name;
  if (name == "add") return lanewise<U64, U64>(std::plus());
  if (name == "sub") return lanewise<U64, U64>(std::minus());
  if (name == "neg") return lanewise<U64>(std::negate());
  if (name == "mul" && op.take("lo")) return lanewise<U64, U64>(std::multiplies());
  if (name == "mad" && op.take("lo"))
    return lanewise<U64, U64, U64>([](U64 a, U64 b, U64 c) { return a * b + c; });
  if (name == "mul" && op.take("wide"))
    return lanewise<T, T>([](T a, T b) { return U64(a) * U64(b); });
  if (name == "mad" && op.take("wide"))
    return lanewise<T, T, U64>([](T a, T b, U64 c) { return U64(a) * U64(b) + c; });
  if (name == "mul" && op.take("hi"))
    return lanewise<T, T>([](T a, T b) { return U64(full_product(a, b) >> kBits<T>); });
  // Hardware gives an unspecified value for a zero divisor, and no trap.
  if (name == "div") return lanewise<T, T>([](T a, T b) { return b == 0 ? T(-1) : T(a / b); });
  if (name == "rem") return lanewise<T, T>([](T a, T b) { return b == 0 ? T(-1) : T(a % b); });
  if (name == "min") return lanewise<T, T>([](T a, T b) { return std::min(a, b); });
  if (name == "max") return lanewise<T, T>([](T a, T b) { return std::max(a, b); });
  if (name == "abs") return lanewise<T>([](T a) { return a > 0 ? U64(a) : -U64(a); });
  return nullptr;
}

template <class T>
Handler bit_operation(Opcode& op) {
  using Unsigned = std::make_unsigned_t<T>;
  const std::string& name = op.name;
  if (name == "shl")
    return lanewise<U64, U32>([](U64 a, U32 n) { return n >= kBits<T> ? 0 : a << n; });
  if (name == "shr")
    return lanewise<T, U32>(
        [](T a, U32 n) { return n >= kBits<T> ? T(a >> (kBits<T> - 1) >> 1) : T(a >> n); });
  if (name == "popc") return lanewise<Unsigned>([](Unsigned a) { return std::popcount(a); });
  if (name == "clz") return lanewise<Unsigned>([](Unsigned a) { return std::countl_zero(a); });
  if (name == "brev") {
    return lanewise<U64>([](U64 a) {
      U64 result = 0;
      for (U32 bit = 0; bit < kBits<T>; ++bit) result = result << 1 | (a >> bit & 1);
      return result;
    });
  }
  if (name == "bfe" && std::is_unsigned_v<T>) {
    return lanewise<T, std::uint8_t, std::uint8_t>(
        [](T a, U32 at, U32 count) { return at >= 64 ? 0 : U64(a) >> at & low_bits(count); });
  }
  if (name == "bfi") {
    return lanewise<U64, U64, std::uint8_t, std::uint8_t>([](U64 a, U64 b, U32 at, U32 count) {
      return at >= 64 ? b : (b & ~(low_bits(count) << at)) | (a & low_bits(count)) << at;
    });
  }
  if (name == "bmsk" && op.take("clamp"))
    return lanewise<U32, U32>(
        [](U32 at, U32 count) { return at >= 32 ? 0 : low_bits(count) << at; });
  return integer_arithmetic<T>(op);
}

template <class T>
T fma_rounding_down(T a, T b, T c) {
  std::fesetround(FE_DOWNWARD);
  const volatile T factor = a;
  const volatile T result = std::fma(factor, b, c);
  std::fesetround(FE_TONEAREST);
  return result;
}

/// Approximate instructions are given their exact result, which is within what they promise.
template <class T>
Handler float_arithmetic(Opcode& op) {
  const std::string& name = op.name;
  if (name == "copysign")
    return lanewise<T, T>([](T sign, T size) { return std::copysign(size, sign); });
  if (name == "fma" && op.take("rm"))
    return lanewise<T, T, T>([](T a, T b, T c) { return fma_rounding_down(a, b, c); });
  if (!op.take("rn") && op.take("approx")) op.take("ftz");
  if (name == "add") return lanewise<T, T>(std::plus());
  if (name == "sub") return lanewise<T, T>(std::minus());
  if (name == "mul") return lanewise<T, T>(std::multiplies());
  if (name == "div") return lanewise<T, T>(std::divides());
  if (name == "neg") return lanewise<T>(std::negate());
  if (name == "fma") return lanewise<T, T, T>([](T a, T b, T c) { return std::fma(a, b, c); });
  if (name == "min") return lanewise<T, T>([](T a, T b) { return std::fmin(a, b); });
  if (name == "max") return lanewise<T, T>([](T a, T b) { return std::fmax(a, b); });
  if (name == "abs") return lanewise<T>([](T a) { return std::abs(a); });
  if (name == "sqrt") return lanewise<T>([](T a) { return std::sqrt(a); });
  if (name == "rcp") return lanewise<T>([](T a) { return 1 / a; });
  if (name == "ex2") return lanewise<T>([](T a) { return std::exp2(a); });
  return nullptr;
}

template <class T>
Handler comparison(Opcode& op) {
  if (op.take("eq")) return lanewise<T, T>(std::equal_to());
  if (op.take("ne")) return lanewise<T, T>([](T a, T b) { return a < b || a > b; });
  if (op.take("lt")) return lanewise<T, T>(std::less());
  if (op.take("le")) return lanewise<T, T>(std::less_equal());
  if (op.take("gt")) return lanewise<T, T>(std::greater());
  if (op.take("ge")) return lanewise<T, T>(std::greater_equal());
  if constexpr (std::is_floating_point_v<T>) {
    // These are also true if either side is NaN.
    if (op.take("neu")) return lanewise<T, T>(std::not_equal_to());
    if (op.take("ltu")) return lanewise<T, T>([](T a, T b) { return !(a >= b); });
    if (op.take("leu")) return lanewise<T, T>([](T a, T b) { return !(a > b); });
    if (op.take("gtu")) return lanewise<T, T>([](T a, T b) { return !(a <= b); });
    if (op.take("geu")) return lanewise<T, T>([](T a, T b) { return !(a < b); });
  }
  return nullptr;
}

/// These do not care about the type.
Handler untyped(const std::string& name) {
  if (name == "and") return lanewise<U64, U64>(std::bit_and());
  if (name == "or") return lanewise<U64, U64>(std::bit_or());
  if (name == "xor") return lanewise<U64, U64>(std::bit_xor());
  if (name == "not") return lanewise<U64>(std::bit_not());
  if (name == "selp")
    return lanewise<U64, U64, bool>([](U64 a, U64 b, bool first) { return first ? a : b; });
  return nullptr;
}

}  // namespace

void decode_arithmetic(Opcode& opcode, Instruction& instruction) {
  if (std::ranges::any_of(opcode.widths, [](int width) { return width != 1; })) return;
  const std::string type = opcode.take_last();
  const bool real = type.starts_with('f');
  if (const Handler handler = untyped(opcode.name)) {
    instruction.run = handler;
  } else if (opcode.name == "setp") {
    const auto make = [&](auto value) { return comparison<decltype(value)>(opcode); };
    instruction.run = real ? with_float(type, make) : with_integer(type, make);
  } else if (opcode.name == "bfind" && type == "u32" && opcode.take("shiftamt")) {
    instruction.run = lanewise<U32>([](U32 a) { return a == 0 ? -1 : std::countl_zero(a); });
  } else if (real) {
    instruction.run =
        with_float(type, [&](auto value) { return float_arithmetic<decltype(value)>(opcode); });
  } else {
    instruction.run =
        with_integer(type, [&](auto value) { return bit_operation<decltype(value)>(opcode); });
  }
}

}  // namespace cudasim
