// Splits delimited text into records and fields.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "host/io/bytes/document.hpp"

namespace crep_gpu::host {

/// As a delimiter: any run of spaces and tabs.
inline constexpr char kWhitespace = ' ';

/// Reads one record at a time. Fields may be quoted as in CSV; others lose the blanks around them.
class RecordReader {
 public:
  /// `text` is a part of the document that starts at a record.
  RecordReader(const Document& document, std::string_view text, char delimiter);

  /// Skips blank lines and leading blanks, and returns whether a record follows.
  bool seek();
  /// The text from the next record on.
  std::string_view rest() const { return {at_, std::size_t(end_ - at_)}; }
  /// Passes the rest of this line without looking at its quotes, and returns it.
  std::string_view skip_line();
  /// Splits the next record. The fields last until the next call.
  const std::vector<std::string_view>& read();
  /// Takes the next record only if it is as many small plain integers as `values` holds, one
  /// delimiter apart. It is faster than `read`.
  bool read_integers(std::span<std::uint32_t> values);

 private:
  std::string_view quoted_field();

  const Document& document_;
  const char* at_;
  const char* end_;
  char delimiter_;
  /// The characters that end an unquoted field, and those that are skipped around a field.
  std::array<bool, 256> stops_{};
  std::array<bool, 256> padding_{};
  std::vector<std::string_view> fields_;
  /// Fields that held doubled quotes, and so could not stay in the text.
  std::deque<std::string> unescaped_;
};

/// The fields of one line, with stray quotes tolerated. For looking at a file, not for reading it.
std::vector<std::string> split_loosely(std::string_view line, char delimiter);

/// The delimiter that the first lines agree on: a tab, `;`, `,`, `|` or kWhitespace.
char detect_delimiter(std::string_view text);

inline constexpr std::size_t kPartBytes = std::size_t{4} << 20;
/// Cuts `text` into parts of about that size that start at records, for threads to share.
std::vector<std::string_view> cut_records(std::string_view text, char delimiter);

constexpr bool is_comment_mark(char c) { return c == '#' || c == '%'; }

/// Whether `text` starts with a percent-encoded letter beyond ASCII, such as `%C3%85`.
constexpr bool starts_encoded(std::string_view text) {
  constexpr std::string_view kHex = "0123456789ABCDEFabcdef";
  return text.size() >= 6 && text[0] == '%' && text[3] == '%' &&
         text.substr(1, 2).find_first_not_of(kHex) == std::string_view::npos &&
         text.substr(4, 2).find_first_not_of(kHex) == std::string_view::npos;
}

/// The number of fields before a remark at the end of a row, as in `1 2 # seen twice`.
inline std::size_t before_remark(const std::vector<std::string_view>& fields, char delimiter) {
  for (std::size_t f = 2; delimiter == kWhitespace && f < fields.size(); ++f) {
    if (fields[f] == "#") return f;
  }
  return fields.size();
}

}  // namespace crep_gpu::host
