#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace crep_gpu::host {

/// A file that appears whole, on `commit`, or not at all. Every failure is an OutputError.
///
/// It is written beside its destination and renamed. `-` (standard output), pipes and devices
/// cannot be renamed into, and are written directly.
class OutputFile {
 public:
  explicit OutputFile(const std::filesystem::path& path);
  ~OutputFile();
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;

  void write(std::string_view bytes);
  void commit();

 private:
  [[noreturn]] void fail(int error) const;
  void flush();

  std::string name_;
  std::filesystem::path destination_;
  /// Empty when writing directly, and after the rename.
  std::filesystem::path temporary_;
  int file_ = -1;
  std::string pending_;
};

}  // namespace crep_gpu::host
