// Preloaded into a program: the call numbered FAIL_WRITE, among those that put bytes on a disk,
// fails as if the disk were full. It then leaves the file that FAIL_MARK names.
#include <dlfcn.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <cstdlib>

namespace {

std::atomic<long> calls = 0;

template <class... Arguments>
long pass_or_fail(const char* name, bool counts, Arguments... arguments) {
  const char* const chosen = std::getenv("FAIL_WRITE");
  const char* const mark = std::getenv("FAIL_MARK");
  if (!counts || chosen == nullptr || mark == nullptr ||
      ++calls != std::strtol(chosen, nullptr, 10))
    return reinterpret_cast<long (*)(Arguments...)>(dlsym(RTLD_NEXT, name))(arguments...);
  close(creat(mark, 0600));
  errno = ENOSPC;
  return -1;
}

bool is_on_disk(int file) {
  struct stat status {};
  return file > STDERR_FILENO && fstat(file, &status) == 0 && S_ISREG(status.st_mode);
}

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
extern "C" {
ssize_t write(int file, const void* data, size_t size) {
  return pass_or_fail("write", is_on_disk(file), file, data, size);
}
int fsync(int file) { return int(pass_or_fail("fsync", true, file)); }
int linkat(int from_folder, const char* from, int to_folder, const char* to, int flags) noexcept {
  return int(pass_or_fail("linkat", true, from_folder, from, to_folder, to, flags));
}
int rename(const char* from, const char* to) noexcept {
  return int(pass_or_fail("rename", true, from, to));
}
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
