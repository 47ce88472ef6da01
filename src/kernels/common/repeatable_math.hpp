// Elementary functions from additions, multiplications and divisions alone. Those round alike on
// every device, and the libraries' own exp and log do not.
#pragma once

#include <bit>
#include <cstdint>

#include "base/arithmetic.hpp"

namespace crep_gpu::kernels {

/// log(a / b) of positive numbers, to 1e-11. It has no branch and no table, so that it runs in
/// vectors.
CREP_HOST_DEVICE double log_ratio(double a, double b) {
  using Bits = std::uint64_t;
  // The power of two that brings b to within a factor of 1.5 of a.
  const Bits exponent =
      (std::bit_cast<Bits>(a) - std::bit_cast<Bits>(b) + (Bits{2047} << 51)) >> 52;
  const double near = b * std::bit_cast<double>(exponent << 52);
  const double octaves = std::bit_cast<double>(exponent | Bits{0x433} << 52) - (0x1p52 + 1023);
  // Twice the series of atanh.
  const double s = (a - near) / (a + near);
  const double t = s * s;
  const double u = t * t;
  const double series = (2.0 + t * (2.0 / 3)) + u * (2.0 / 5 + t * (2.0 / 7)) +
                        u * u * ((2.0 / 9 + t * (2.0 / 11)) + u * (2.0 / 13));
  return 0.6931471805599453 * octaves + s * series;
}

CREP_HOST_DEVICE double larger(double a, double b) { return a > b ? a : b; }
CREP_HOST_DEVICE double smaller(double a, double b) { return a < b ? a : b; }

/// exp(x) - 1 for |x| up to log(2) / 2, by its Taylor series, to 1e-12 of itself.
CREP_HOST_DEVICE double small_expm1(double x) {
  const double s = x * x;
  const double high = (1.0 / 720 + x * (1.0 / 5040)) +
                      s * ((1.0 / 40320 + x * (1.0 / 362880)) + s * (1.0 / 3628800));
  return x + s * ((1.0 / 2 + x * (1.0 / 6)) + s * ((1.0 / 24 + x * (1.0 / 120)) + s * high));
}

/// exp(x) - `less`, which is 0 or 1, to 1e-12 of itself. An x beyond 700 either way counts as that.
CREP_HOST_DEVICE double exp_less(double x, double less) {
  x = smaller(larger(x, -700.0), 700.0);
  // Adding this rounds to a whole number, and leaves that in the low bits.
  constexpr double kRounder = 0x1.8p52;
  const double shifted = x * 1.4426950408889634 + kRounder;
  const auto power = std::bit_cast<double>((std::bit_cast<std::uint64_t>(shifted) + 1023) << 52);
  return (power - less) + power * small_expm1(x - (shifted - kRounder) * 0.6931471805599453);
}

CREP_HOST_DEVICE double repeatable_exp(double x) { return exp_less(x, 0.0); }
CREP_HOST_DEVICE double repeatable_expm1(double x) { return exp_less(x, 1.0); }

}  // namespace crep_gpu::kernels
