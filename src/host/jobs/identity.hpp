// What makes a run the run it is, so that a checkpoint or a rank of another run is refused.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "kernels/communicator.hpp"

namespace crep_gpu::host {

/// Names and values.
using Identity = std::vector<std::pair<std::string, std::string>>;

std::string to_text(const Identity& identity);

/// The first setting in which a run's text differs, in words; empty if none does. A setting that
/// only one of them has is a difference.
std::string first_difference(std::string_view text, const Identity& identity);

/// Throws InputError if this rank's run differs from the text of rank 0's.
void require_same_run(std::string_view first, const Identity& own);

/// A CRC-32 of arrays.
class Fingerprint {
 public:
  template <class Range>
  Fingerprint& add(const Range& values) {
    return add_bytes(std::as_bytes(std::span(values)));
  }

  /// Adds what each rank of a communicator has in its `own`, in their order.
  Fingerprint& add_parts(kernels::Communicator& communicator, const Fingerprint& own);

  /// Eight hex digits.
  std::string text() const;

 private:
  Fingerprint& add_bytes(std::span<const std::byte> bytes);

  std::uint32_t crc_ = 0;
  std::uint64_t bytes_ = 0;
};

}  // namespace crep_gpu::host
