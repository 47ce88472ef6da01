#include "memory.hpp"

#include <fmt/format.h>
#include <sys/mman.h>

#include <algorithm>
#include <csignal>
#include <cstring>
#include <map>

#include "settings.hpp"
#include "streams.hpp"

namespace cudasim {
namespace {

constexpr std::size_t kAddressSpace = std::size_t{1} << 40;
constexpr std::size_t kGap = 4096;
/// As a float it is NaN, and as an index it is out of range.
constexpr int kJunk = 0xff;

struct PendingCopy {
  void* destination;
  std::vector<std::uint8_t> bytes;
};

void on_segmentation_fault(int signal, siginfo_t* info, void* /*context*/);

struct Heap {
  Heap() {
    void* const space =
        mmap(nullptr, kAddressSpace, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (space == MAP_FAILED) fault("no address space is left for device memory");
    start = static_cast<char*>(space);
    struct sigaction action {};
    action.sa_sigaction = on_segmentation_fault;
    action.sa_flags = SA_SIGINFO;
    sigaction(SIGSEGV, &action, nullptr);
  }

  char* start;
  std::size_t next = kGap;
  std::map<int, std::size_t> used;
  std::size_t allocations = 0;
  std::map<std::uint64_t, Region> regions;
  std::map<char*, std::size_t> pinned;
  std::vector<PendingCopy> pending;
};

Heap& heap() {
  static Heap& instance = *new Heap;
  return instance;
}

std::uint64_t address_of(const void* pointer) { return reinterpret_cast<std::uint64_t>(pointer); }

const std::pair<char* const, std::size_t>* pinned_block(const void* pointer) {
  for (const auto& block : heap().pinned) {
    if (address_of(pointer) - address_of(block.first) < block.second) return &block;
  }
  return nullptr;
}

void on_segmentation_fault(int signal, siginfo_t* info, void* /*context*/) {
  if (is_device_address(info->si_addr)) fault("the host accessed device memory");
  if (pinned_block(info->si_addr) != nullptr)
    fault("the host read a result before its stream was synchronised");
  std::signal(signal, SIG_DFL);
}

Region& region_for(const void* pointer, std::size_t size, const char* who) {
  Region* const region = find_region(address_of(pointer), size);
  if (region == nullptr)
    fault(fmt::format("{}: {} bytes at {} are out of bounds", who, size, pointer));
  return *region;
}

}  // namespace

void Region::reset(std::size_t size) {
  bytes.assign(size, kJunk);
  written.assign(size, 0);
}

int& current_device() {
  thread_local int device = 0;
  return device;
}

bool allocation_fails() { return ++heap().allocations == settings().fail_allocation; }
std::size_t allocations_made() { return heap().allocations; }

void* allocate_device(std::size_t bytes) {
  if (allocation_fails() || bytes > free_bytes()) return nullptr;
  char* const pointer = heap().start + heap().next;
  heap().next += (bytes / kGap + 2) * kGap;
  if (heap().next > kAddressSpace) fault("the device's address space is used up");
  traffic().peak = std::max(traffic().peak, heap().used[current_device()] += bytes);
  Region& region = heap().regions[address_of(pointer)];
  region.base = address_of(pointer);
  region.device = current_device();
  region.reset(bytes);
  return pointer;
}

void free_device(void* pointer) {
  const auto found = heap().regions.find(address_of(pointer));
  if (found == heap().regions.end()) fault("cudaFree of a pointer that is not allocated");
  heap().used[found->second.device] -= found->second.bytes.size();
  heap().regions.erase(found);
}

std::size_t free_bytes() { return settings().memory - heap().used[current_device()]; }
std::size_t live_allocations() { return heap().regions.size() + heap().pinned.size(); }

bool is_device_address(const void* pointer) {
  return address_of(pointer) - address_of(heap().start) < kAddressSpace;
}

Region* find_region(std::uint64_t address, std::size_t size) {
  auto after = heap().regions.upper_bound(address);
  if (after == heap().regions.begin()) return nullptr;
  Region& region = (--after)->second;
  return region.holds(address, size) ? &region : nullptr;
}

const void* read_device(const void* pointer, std::size_t size, const char* who) {
  if (size == 0) return nullptr;
  const Region& region = region_for(pointer, size, who);
  const std::size_t offset = address_of(pointer) - region.base;
  if (std::memchr(&region.written[offset], 0, size) != nullptr)
    fault(fmt::format("{}: uninitialised read", who));
  return &region.bytes[offset];
}

void* write_device(void* pointer, std::size_t size, const char* who) {
  if (size == 0) return nullptr;
  Region& region = region_for(pointer, size, who);
  const std::size_t offset = address_of(pointer) - region.base;
  std::memset(&region.written[offset], 1, size);
  return &region.bytes[offset];
}

void copy_device(void* destination, const void* source, std::size_t size) {
  const Region& from = region_for(source, size, "cudaMemcpy");
  Region& to = region_for(destination, size, "cudaMemcpy");
  std::copy_n(&from.bytes[address_of(source) - from.base], size,
              &to.bytes[address_of(destination) - to.base]);
  std::copy_n(&from.written[address_of(source) - from.base], size,
              &to.written[address_of(destination) - to.base]);
}

void* allocate_pinned(std::size_t bytes) {
  if (allocation_fails()) return nullptr;
  void* const pointer =
      mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (pointer == MAP_FAILED) return nullptr;
  heap().pinned[static_cast<char*>(pointer)] = bytes;
  return pointer;
}

void free_pinned(void* pointer) {
  const auto node = heap().pinned.extract(static_cast<char*>(pointer));
  if (!node) fault("cudaFreeHost of a pointer that is not allocated");
  munmap(pointer, node.mapped());
}

void start_copy_to_host(void* destination, const void* source, std::size_t size) {
  const auto* const bytes =
      static_cast<const std::uint8_t*>(read_device(source, size, "cudaMemcpy"));
  heap().pending.push_back({destination, {bytes, bytes + size}});
  if (const auto* block = pinned_block(destination)) {
    mprotect(block->first, block->second, PROT_NONE);
  } else {
    std::memset(destination, kJunk, size);
  }
}

void finish_copies() {
  for (const PendingCopy& copy : heap().pending) {
    if (const auto* block = pinned_block(copy.destination))
      mprotect(block->first, block->second, PROT_READ | PROT_WRITE);
    std::ranges::copy(copy.bytes, static_cast<std::uint8_t*>(copy.destination));
  }
  heap().pending.clear();
}

}  // namespace cudasim
