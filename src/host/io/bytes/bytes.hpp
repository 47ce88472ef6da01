// A file's bytes: whole in memory, or a piece at a time.
#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <string>
#include <string_view>

#include "base/memory.hpp"

namespace crep_gpu::host {

/// `source(destination, room)` gives its next bytes, and returns their count: 0 at its end.
using Source = std::function<std::size_t(char*, std::size_t)>;

/// Bytes that can grow. Growing past the free memory is a MemoryError, not a crash.
class Bytes {
 public:
  Bytes() = default;
  explicit Bytes(std::string_view content);

  /// All that `read` gives. `expected` is a guess at the size.
  static Bytes collect(const std::string& name, std::size_t expected, const Source& read);

  std::string_view view() const { return {buffer_.data(), size_}; }

 private:
  Buffer<char> buffer_;
  std::size_t size_ = 0;
};

/// The name that messages use for a path.
std::string display_name(const std::filesystem::path& path);

/// Up to `size` bytes of a file, from `begin` on, or of a pipe; `-` is standard input.
Source open_source(const std::filesystem::path& path, std::size_t begin = 0,
                   std::size_t size = SIZE_MAX);

/// All of it.
Bytes load_bytes(const std::filesystem::path& path);

/// The same, but a file above `most_loaded` bytes is mapped, so that it need not fit in memory
/// beside what is made of it.
class FileView {
 public:
  explicit FileView(const std::filesystem::path& path,
                    std::size_t most_loaded = std::size_t{1} << 30);
  ~FileView();
  FileView(const FileView&) = delete;
  FileView& operator=(const FileView&) = delete;

  std::string_view view() const { return mapped_.empty() ? loaded_.view() : mapped_; }

 private:
  Bytes loaded_;
  std::string_view mapped_;
};

}  // namespace crep_gpu::host
