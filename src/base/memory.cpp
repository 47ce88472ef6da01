#include "base/memory.hpp"

#include <malloc.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <fstream>
#include <limits>
#include <new>
#include <optional>
#include <string>

namespace crep_gpu {
namespace {

constexpr std::align_val_t kCacheLine{64};
constexpr std::size_t kHugePage = std::size_t{2} << 20;

std::size_t whole_pages(std::size_t bytes) {
  return (bytes + kHugePage - 1) / kHugePage * kHugePage;
}

/// The number after the word `key` in a file, or the file's first word if `key` is empty.
std::optional<std::size_t> read_number(const std::string& path, const std::string& key = {}) {
  std::ifstream file(path);
  for (std::string word; !key.empty() && word != key && file >> word;) {
  }
  std::size_t value = 0;
  if (file >> value) return value;
  return std::nullopt;
}

std::size_t headroom(std::size_t limit, std::size_t used) { return limit - std::min(limit, used); }

/// The room under the limits of this process's control group and of those above it.
std::size_t control_group_headroom() {
  std::size_t room = std::numeric_limits<std::size_t>::max();
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const bool unified = line.starts_with("0::");
    if (!unified && line.find(":memory:") == std::string::npos) continue;
    const std::string root = unified ? "/sys/fs/cgroup" : "/sys/fs/cgroup/memory";
    for (std::string group = line.substr(line.find('/')) + "/"; !group.empty();) {
      group.erase(group.rfind('/'));
      const std::string prefix = root + group + "/memory.";
      const auto limit = read_number(prefix + (unified ? "max" : "limit_in_bytes"));
      // Cached files count as used, but give way; only anonymous memory does not.
      const auto used = read_number(prefix + "stat", unified ? "anon" : "total_rss");
      if (limit) room = std::min(room, headroom(*limit, used.value_or(0)));
    }
  }
  return room;
}

}  // namespace

std::size_t free_host_memory() {
  const std::size_t page = sysconf(_SC_PAGESIZE);
  const auto available = read_number("/proc/meminfo", "MemAvailable:");
  std::size_t room = available ? *available * 1024 : sysconf(_SC_PHYS_PAGES) * page;
  if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
    const std::size_t mapped = read_number("/proc/self/statm").value_or(0) * page;
    room = std::min(room, headroom(limit.rlim_cur, mapped));
  }
  return std::min(room, control_group_headroom());
}

void* allocate_zeroed(std::size_t bytes) {
  if (bytes < kHugePage) return std::memset(::operator new(bytes, kCacheLine), 0, bytes);
  void* memory =
      mmap(nullptr, whole_pages(bytes), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (memory == MAP_FAILED) throw std::bad_alloc();
  madvise(memory, whole_pages(bytes), MADV_HUGEPAGE);
  return memory;
}

void return_freed_memory() { malloc_trim(0); }

void release(void* memory, std::size_t bytes) noexcept {
  if (bytes < kHugePage) return ::operator delete(memory, kCacheLine);
  munmap(memory, whole_pages(bytes));
}

}  // namespace crep_gpu
