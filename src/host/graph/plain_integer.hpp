#pragma once

#include <charconv>
#include <cstdint>
#include <optional>
#include <string_view>

namespace crep_gpu::host {

/// The value of `text` if it is an integer written just as it would be printed.
inline std::optional<std::int64_t> plain_integer(std::string_view text) {
  if (text.starts_with("-0") || (text.size() > 1 && text[0] == '0')) return std::nullopt;
  std::int64_t value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size()) return std::nullopt;
  return value;
}

/// Passes the digits at `at`. Gives their value if they are one to nine, with no leading zero.
inline std::optional<std::uint32_t> take_small_integer(const char*& at, const char* end) {
  const char* const begin = at;
  std::uint32_t value = 0;
  for (; at != end && *at >= '0' && *at <= '9'; ++at) value = value * 10 + std::uint32_t(*at - '0');
  const auto digits = at - begin;
  if (digits == 0 || digits > 9 || (digits > 1 && *begin == '0')) return std::nullopt;
  return value;
}

}  // namespace crep_gpu::host
