// A file's text, and errors that point into it.
#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

namespace crep_gpu::host {

/// The longest line, or quoted field, that the text readers take.
inline constexpr std::size_t kMaxLineBytes = std::size_t{16} << 20;
/// The deepest that lists or elements may nest.
inline constexpr int kMaxNesting = 64;

struct Document {
  /// The file's name, fit to print.
  std::string name;
  std::string_view text;
  /// If the text is not the file's first, the lines before it.
  std::function<std::size_t()> lines_before{};
  /// Its weights may be negative.
  bool is_signed = false;

  /// Why `value` cannot be a weight and the way out, as the end of a sentence; null if it can.
  const char* weight_fault(std::optional<double> value) const;

  /// Throws an InputError that reads "name: message".
  [[noreturn]] void fail(std::string_view message) const;
  /// Throws an InputError that reads "name:line: message". `where` points into `text`, or is null.
  [[noreturn]] void fail(const char* where, std::string_view message) const;
};

constexpr bool is_line_end(char c) { return c == '\n' || c == '\r'; }
constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }
constexpr bool is_blank(char c) { return c == ' ' || c == '\t'; }

/// Removes the first line from `text`, with its LF, CRLF or CR, and returns it without.
std::string_view take_line(std::string_view& text);
/// Its LFs, CRLFs and CRs.
std::size_t count_lines(std::string_view text);
std::string_view trim(std::string_view text);
std::string lower_case(std::string_view text);

/// Whether `word` is in a list that has a space before and after each word.
bool listed(std::string_view list, std::string_view word);

/// A number as C writes it, or with a leading `+`. Infinities and NaN count as numbers.
std::optional<double> parse_number(std::string_view text);
/// A whole number that is not negative.
std::optional<std::size_t> parse_count(std::string_view text);
inline bool is_count(std::string_view text) { return parse_count(text).has_value(); }

}  // namespace crep_gpu::host
