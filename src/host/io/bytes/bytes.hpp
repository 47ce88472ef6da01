// A whole file in memory.
#pragma once

#include <cstddef>
#include <filesystem>
#include <functional>
#include <string>
#include <string_view>

#include "base/memory.hpp"

namespace crep_gpu::host {

/// Bytes that can grow. Growing past the free memory is a MemoryError, not a crash.
class Bytes {
 public:
  Bytes() = default;
  explicit Bytes(std::string_view content);

  /// Calls `read(destination, room)` until it returns 0. `expected` is a guess at the size.
  static Bytes collect(const std::string& name, std::size_t expected,
                       const std::function<std::size_t(char*, std::size_t)>& read);

  std::string_view view() const { return {buffer_.data(), size_}; }

 private:
  Buffer<char> buffer_;
  std::size_t size_ = 0;
};

/// The name that messages use for a path.
std::string display_name(const std::filesystem::path& path);

/// Reads a file or a pipe; `-` is standard input.
Bytes load_bytes(const std::filesystem::path& path);

/// The same, but a very large file is mapped, so that it need not fit in memory beside what is made
/// of it.
class FileView {
 public:
  explicit FileView(const std::filesystem::path& path);
  ~FileView();
  FileView(const FileView&) = delete;
  FileView& operator=(const FileView&) = delete;

  std::string_view view() const { return mapped_.empty() ? loaded_.view() : mapped_; }

 private:
  Bytes loaded_;
  std::string_view mapped_;
};

}  // namespace crep_gpu::host
