#include "host/io/bytes/document.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "crep_gpu/error.hpp"

namespace crep_gpu::host {

void Document::fail(std::string_view message) const {
  throw InputError(fmt::format("{}: {}", name, message));
}

void Document::fail(const char* where, std::string_view message) const {
  if (where == nullptr) fail(message);
  const std::size_t line = 1 + (lines_before ? lines_before() : 0) +
                           count_lines({text.data(), std::max(where, text.data())});
  throw InputError(fmt::format("{}:{}: {}", name, line, message));
}

std::string_view take_line(std::string_view& text) {
  const std::string_view line =
      text.substr(0, std::ranges::find_if(text, is_line_end) - text.begin());
  text.remove_prefix(line.size());
  text.remove_prefix(text.starts_with("\r\n") ? 2 : text.empty() ? 0 : 1);
  return line;
}

std::size_t count_lines(std::string_view text) {
  std::size_t lines = std::ranges::count(text, '\n');
  for (std::size_t at = text.find('\r'); at != std::string_view::npos; at = text.find('\r', at + 1))
    lines += text.substr(at).starts_with("\r\n") ? 0 : 1;
  return lines;
}

std::string_view trim(std::string_view text) {
  const auto space = [](char c) { return is_blank(c) || is_line_end(c); };
  while (!text.empty() && space(text.front())) text.remove_prefix(1);
  while (!text.empty() && space(text.back())) text.remove_suffix(1);
  return text;
}

std::string lower_case(std::string_view text) {
  std::string result(text);
  for (char& c : result) c = c >= 'A' && c <= 'Z' ? char(c - 'A' + 'a') : c;
  return result;
}

bool listed(std::string_view list, std::string_view word) {
  return word.find(' ') == std::string_view::npos &&
         list.find(std::string(1, ' ').append(word).append(1, ' ')) != std::string_view::npos;
}

std::optional<double> parse_number(std::string_view text) {
  if (text.size() == 1 && text[0] >= '0' && text[0] <= '9') return text[0] - '0';
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  double value = 0.0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (end != text.data() + text.size() || error == std::errc::invalid_argument) return std::nullopt;
  return error == std::errc() ? value : std::nan("");
}

std::optional<std::size_t> parse_count(std::string_view text) {
  std::size_t value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (end != text.data() + text.size() || error != std::errc()) return std::nullopt;
  return value;
}

const char* Document::weight_fault(std::optional<double> value) const {
  if (!value) return "is not a number; correct it, or use --binary to ignore weights";
  if (!std::isfinite(*value))
    return "is not a finite number in float64's range; correct it, or use --binary to ignore "
           "weights";
  return *value < 0.0 && !is_signed ? "is negative; use --signed if that marks a hostile tie"
                                    : nullptr;
}

}  // namespace crep_gpu::host
