#pragma once

#include <cstdint>

#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

namespace crep_gpu::kernels::cpu {

/// Treats denormal numbers as zero on this thread until the scope ends, then restores the mode.
///
/// Products of floored memberships are often denormal, and each would cost a hundred cycles.
class FlushDenormals {
 public:
  FlushDenormals() : saved_(read()) { write(saved_ | kFlags); }
  ~FlushDenormals() { write(saved_); }
  FlushDenormals(const FlushDenormals&) = delete;
  FlushDenormals& operator=(const FlushDenormals&) = delete;

 private:
#if defined(__x86_64__)
  static constexpr std::uint64_t kFlags = 0x8040;  // MXCSR's flush-to-zero and denormals-are-zero
  static std::uint64_t read() { return _mm_getcsr(); }
  static void write(std::uint64_t mode) { _mm_setcsr(unsigned(mode)); }
#else
  // Other processors handle denormals at or near full speed.
  static constexpr std::uint64_t kFlags = 0;
  static std::uint64_t read() { return 0; }
  static void write(std::uint64_t /*mode*/) {}
#endif
  std::uint64_t saved_;
};

}  // namespace crep_gpu::kernels::cpu
