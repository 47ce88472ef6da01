#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace crep_gpu::host {

/// A file that appears whole, on `commit`, or not at all. Every failure is an OutputError.
///
/// It is written beside its destination, without a name where the file system allows, and renamed.
/// `-` (standard output), open descriptors, pipes and devices are written directly. On a terminal,
/// control characters are escaped.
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
  void open_beside(const std::filesystem::path& path);

  std::string name_;
  std::filesystem::path destination_;
  /// Empty when writing directly, and after the rename. An unnamed file gets it at the last moment.
  std::filesystem::path temporary_;
  int file_ = -1;
  bool unnamed_ = false;
  bool terminal_ = false;
  std::string pending_;
};

/// Removes the temporary files of this machine's killed processes, or with `all` every one.
void remove_abandoned_files(const std::filesystem::path& folder, bool all = false);

}  // namespace crep_gpu::host
