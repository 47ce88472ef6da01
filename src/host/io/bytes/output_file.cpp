#include "host/io/bytes/output_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <charconv>
#include <csignal>
#include <optional>
#include <random>
#include <system_error>
#include <utility>

#include "crep_gpu/error.hpp"
#include "crep_gpu/io.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu {
namespace {

/// The descriptor that a path such as /dev/fd/1 stands for.
std::optional<int> descriptor_named(const std::filesystem::path& path) {
  std::error_code error;
  const std::string name = path.filename();
  int number = 0;
  if (std::from_chars(name.data(), name.data() + name.size(), number).ec != std::errc() ||
      !std::filesystem::equivalent(path.parent_path(), "/proc/self/fd", error))
    return std::nullopt;
  return number;
}

/// Where a chain of symbolic links ends, whether or not a file is there yet.
std::filesystem::path follow_links(std::filesystem::path path) {
  constexpr int kMaxLinks = 40;
  std::error_code error;
  for (int link = 0;
       link < kMaxLinks && !descriptor_named(path) && std::filesystem::is_symlink(path, error);
       ++link) {
    path = path.parent_path() / std::filesystem::read_symlink(path, error);
  }
  return path;
}

std::filesystem::path folder_of(const std::filesystem::path& file) {
  return file.has_parent_path() ? file.parent_path() : ".";
}

/// A temporary file's name goes on with its process, and a random number.
std::string temporary_prefix() {
  std::array<char, 256> machine{};
  gethostname(machine.data(), machine.size() - 1);
  return fmt::format(".crep-{:08x}-", std::uint32_t(std::hash<std::string_view>()(machine.data())));
}

}  // namespace

void check_writable(const std::filesystem::path& path) {
  // Opening a pipe would wait for its reader, and closing it would end that reader.
  if (std::error_code error; std::filesystem::is_fifo(path, error)) return;
  const host::OutputFile trial(path);
  if (path != "-") host::remove_abandoned_files(folder_of(follow_links(path)));
}

bool is_standard_output(const std::filesystem::path& path) {
  return path == "-" || descriptor_named(follow_links(path)) == STDOUT_FILENO;
}

namespace host {

void remove_abandoned_files(const std::filesystem::path& folder, bool all) {
  const std::string prefix = all ? ".crep-" : temporary_prefix();
  std::error_code error;
  for (std::filesystem::directory_iterator entry(folder, error), end; entry != end;
       entry.increment(error)) {
    const std::string name = entry->path().filename();
    if (!name.starts_with(prefix) || !name.ends_with(".tmp")) continue;
    pid_t process = 0;
    std::from_chars(name.data() + prefix.size(), name.data() + name.size(), process);
    if (all || (process > 0 && kill(process, 0) != 0 && errno == ESRCH))
      std::filesystem::remove(entry->path(), error);
  }
}

OutputFile::OutputFile(const std::filesystem::path& path)
    : name_(path == "-" ? "standard output" : printable(path.native())) {
  struct stat status {};
  const bool exists = stat(path.c_str(), &status) == 0;
  if (!exists && (errno != ENOENT || path.empty())) fail(errno);
  const std::filesystem::path end = follow_links(path);
  if (const auto descriptor = path == "-" ? STDOUT_FILENO : descriptor_named(end)) {
    // Opened anew, it would lose its position, and its order to append.
    if ((fcntl(*descriptor, F_GETFL) & O_ACCMODE) == O_RDONLY) fail(EBADF);
    file_ = dup(*descriptor);
  } else if (exists && !S_ISREG(status.st_mode)) {
    file_ = open(path.c_str(), O_WRONLY | O_CLOEXEC);
  } else {
    if (exists && access(path.c_str(), W_OK) != 0) fail(errno);
    open_beside(end);
    if (exists) fchmod(file_, status.st_mode & 0777);
  }
  if (file_ < 0) fail(errno);
  terminal_ = isatty(file_) == 1;
}

void OutputFile::open_beside(const std::filesystem::path& path) {
  const auto temporary = folder_of(path) / fmt::format("{}{}-{:08x}.tmp", temporary_prefix(),
                                                       getpid(), std::random_device()());
  if (access("/proc/self/fd", X_OK) == 0)
    file_ = open(folder_of(path).c_str(), O_WRONLY | O_TMPFILE | O_CLOEXEC, 0666);
  unnamed_ = file_ >= 0;
  if (!unnamed_) file_ = open(temporary.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  if (file_ < 0) fail(errno);
  destination_ = path;
  temporary_ = temporary;
}

OutputFile::~OutputFile() {
  if (file_ >= 0) close(file_);
  if (!temporary_.empty()) unlink(temporary_.c_str());
}

void OutputFile::write(std::string_view bytes) {
  constexpr std::size_t kBlock = std::size_t{1} << 20;
  const std::string escaped = terminal_ ? printable(bytes, "\n\t") : "";
  if (terminal_) bytes = escaped;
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
  if (unnamed_ && linkat(AT_FDCWD, fmt::format("/proc/self/fd/{}", file_).c_str(), AT_FDCWD,
                         temporary_.c_str(), AT_SYMLINK_FOLLOW) != 0)
    fail(errno);
  if (close(std::exchange(file_, -1)) != 0) fail(errno);
  if (!temporary_.empty() && rename(temporary_.c_str(), destination_.c_str()) != 0) fail(errno);
  temporary_.clear();
}

void OutputFile::fail(int error) const {
  if (error == EFBIG)
    throw OutputError(name_ +
                      ": cannot be written: it would pass the limit on a file's size; raise that "
                      "with ulimit -f, or choose another disk");
  throw OutputError(fmt::format("{}: cannot be written: {}; choose another path", name_,
                                std::generic_category().message(error)));
}

}  // namespace host
}  // namespace crep_gpu
