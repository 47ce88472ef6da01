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

}  // namespace crep_gpu::host
