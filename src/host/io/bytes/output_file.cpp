#include "host/io/bytes/output_file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <random>
#include <system_error>
#include <utility>

#include "crep_gpu/error.hpp"
#include "crep_gpu/io.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu {
namespace {

/// Where a chain of symbolic links ends, whether or not a file is there yet.
std::filesystem::path follow_links(std::filesystem::path path) {
  constexpr int kMaxLinks = 40;
  std::error_code error;
  for (int link = 0; link < kMaxLinks && std::filesystem::is_symlink(path, error); ++link) {
    path = path.parent_path() / std::filesystem::read_symlink(path, error);
  }
  return path;
}

}  // namespace

void check_writable(const std::filesystem::path& path) {
  // Opening a pipe would wait for its reader, and closing it would end that reader.
  if (std::error_code error; std::filesystem::is_fifo(path, error)) return;
  const host::OutputFile trial(path);
}

namespace host {

OutputFile::OutputFile(const std::filesystem::path& path)
    : name_(path == "-" ? "standard output" : printable(path.native())) {
  struct stat status {};
  const bool exists = stat(path.c_str(), &status) == 0;
  if (!exists && (errno != ENOENT || path.empty())) fail(errno);
  if (path == "-") {
    file_ = dup(STDOUT_FILENO);
  } else if (exists && !S_ISREG(status.st_mode)) {
    file_ = open(path.c_str(), O_WRONLY | O_CLOEXEC);
  } else {
    if (exists && access(path.c_str(), W_OK) != 0) fail(errno);
    destination_ = follow_links(path);
    const auto temporary = destination_.parent_path() /
                           fmt::format(".crep-{}-{:08x}.tmp", getpid(), std::random_device()());
    file_ = open(temporary.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (file_ >= 0) temporary_ = temporary;
    if (file_ >= 0 && exists) fchmod(file_, status.st_mode & 0777);
  }
  if (file_ < 0) fail(errno);
}

OutputFile::~OutputFile() {
  if (file_ >= 0) close(file_);
  if (!temporary_.empty()) unlink(temporary_.c_str());
}

void OutputFile::write(std::string_view bytes) {
  constexpr std::size_t kBlock = std::size_t{1} << 20;
  while (!bytes.empty()) {
    const std::string_view part = bytes.substr(0, kBlock - pending_.size());
    pending_ += part;
    bytes.remove_prefix(part.size());
    if (pending_.size() == kBlock) flush();
  }
}

void OutputFile::flush() {
  for (std::string_view rest = pending_; !rest.empty();) {
    const ssize_t count = ::write(file_, rest.data(), rest.size());
    if (count < 0 && errno != EINTR) fail(errno);
    if (count > 0) rest.remove_prefix(count);
  }
  pending_.clear();
}

void OutputFile::commit() {
  flush();
  if (!temporary_.empty() && fsync(file_) != 0) fail(errno);
  if (close(std::exchange(file_, -1)) != 0) fail(errno);
  if (!temporary_.empty() && rename(temporary_.c_str(), destination_.c_str()) != 0) fail(errno);
  temporary_.clear();
}

void OutputFile::fail(int error) const {
  throw OutputError(fmt::format("{}: cannot be written: {}; choose another path", name_,
                                std::generic_category().message(error)));
}

}  // namespace host
}  // namespace crep_gpu
