#include "base/memory.hpp"

#include <malloc.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <new>

#include "base/control_group.hpp"

namespace crep_gpu {
namespace {

constexpr std::align_val_t kCacheLine{64};
constexpr std::size_t kHugePage = std::size_t{2} << 20;

std::size_t whole_pages(std::size_t bytes) {
  return (bytes + kHugePage - 1) / kHugePage * kHugePage;
}

}  // namespace

std::size_t free_host_memory() {
  const std::size_t page = sysconf(_SC_PAGESIZE);
  const auto available = read_number("/proc/meminfo", "MemAvailable:");
  std::size_t room = available ? *available * 1024 : sysconf(_SC_PHYS_PAGES) * page;
  if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
    const std::size_t mapped = read_number("/proc/self/statm").value_or(0) * page;
    room = std::min(room, limit.rlim_cur - std::min(limit.rlim_cur, mapped));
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
