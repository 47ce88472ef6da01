// Device memory. Its addresses are real but unreadable, so the host faults if it touches one; the
// bytes live elsewhere, beside a record of which have been written.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace cudasim {

/// A stretch of addresses: an allocation, or a block's shared memory.
struct Region {
  std::uint64_t base = 0;
  int device = 0;
  /// Kernels of any device may use it. The host still may not, here.
  bool managed = false;
  std::vector<std::uint8_t> bytes;
  std::vector<std::uint8_t> written;

  /// Makes it `size` bytes of unwritten junk.
  void reset(std::size_t size);
  bool holds(std::uint64_t address, std::size_t size) const {
    return address - base <= bytes.size() && size <= bytes.size() - (address - base);
  }
};

/// This thread's. Each device has memory of its own.
int& current_device();

/// Counts an allocation, and says whether it is the one that must fail.
bool allocation_fails();
std::size_t allocations_made();

/// Null if memory is short. Addresses are never used twice, so a use after free is caught.
void* allocate_device(std::size_t bytes);
void free_device(void* pointer);
std::size_t free_bytes();
std::size_t live_allocations();

bool is_device_address(const void* pointer);
/// The allocation that holds all of these bytes, or null.
Region* find_region(std::uint64_t address, std::size_t size);

/// The bytes behind a device pointer, for the runtime and cuSPARSE. Faults if they are out of
/// bounds, or are read before they were written.
const void* read_device(const void* pointer, std::size_t size, const char* who);
void* write_device(void* pointer, std::size_t size, const char* who);
/// Like a device-to-device copy, it carries unwritten bytes along as such.
void copy_device(void* destination, const void* source, std::size_t size);

/// Pinned host memory. It is unreadable while a copy into it is under way.
void* allocate_pinned(std::size_t bytes);
void free_pinned(void* pointer);

/// The copy lands at the next `finish_copies`. Until then a pageable destination holds junk.
void start_copy_to_host(void* destination, const void* source, std::size_t size);
void finish_copies();

}  // namespace cudasim
