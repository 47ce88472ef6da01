#pragma once

#include <charconv>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <string>
#include <type_traits>

#include "host/io/bytes/output_file.hpp"

namespace crep_gpu::host {

/// Formats text on all threads, and writes it in order, with or without gzip.
class TextWriter {
 public:
  TextWriter(const std::filesystem::path& path, bool compress) : file_(path), compress_(compress) {}

  void write(std::string text);
  /// `format(text, i)` appends item i, which is about as long as `lines` ordinary ones.
  void write_each(std::size_t count, const std::function<void(std::string&, std::size_t)>& format,
                  std::size_t lines = 1);
  void commit() { file_.commit(); }

 private:
  OutputFile file_;
  bool compress_;
};

/// The shortest text that reads back as the same number, and then `after`.
template <class T>
void append(std::string& text, T value, char after) {
  char digits[32];
  const bool whole =
      std::is_floating_point_v<T> && double(value) < 1e15 && T(std::int64_t(value)) == value;
  char* const end = whole ? std::to_chars(digits, digits + 31, std::int64_t(value)).ptr
                          : std::to_chars(digits, digits + 31, value).ptr;
  *end = after;
  text.append(digits, end + 1 - digits);
}

}  // namespace crep_gpu::host
