// Counter-based random numbers: a draw depends on its coordinates alone, never on who asks first.
#pragma once

#include <Random123/philox.h>

#include <cstdint>

#include "kernels/common/specs.hpp"

namespace crep_gpu::kernels {

/// Keeps the uses of one seed apart. A value must never change, or old seeds give new results.
enum class Purpose : std::uint32_t {
  kMemberships = 1,
  kGlobals = 2,
  kEmbedding = 3,
  kClustering = 4,
  kEventCounts = 5,
  kEvents = 6,
  kPlanting = 7,
  kDyads = 8,
  kNonEdges = 9,
  kGrouping = 10,
  kExamples = 11,
  kElimination = 12,
};

/// A well-mixed hash of a seed and an ordered pair of nodes: rounds of SplitMix64's finaliser.
/// It is several times cheaper than Philox, for loops that visit every pair.
CREP_HOST_DEVICE std::uint64_t hash_pair(std::uint64_t seed, std::uint32_t i, std::uint32_t j) {
  const auto mix = [](std::uint64_t x) {
    x += 0x9e3779b97f4a7c15U;
    x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9U;
    x = (x ^ x >> 27) * 0x94d049bb133111ebU;
    return x ^ x >> 31;
  };
  return mix(mix(mix(seed) + i) + j);
}

/// Which of `count` folds holds the entry (i, j).
CREP_HOST_DEVICE int fold_of(std::uint64_t seed, int count, std::uint32_t i, std::uint32_t j) {
  return int((hash_pair(seed, i, j) >> 32) * std::uint64_t(count) >> 32);
}

/// The Philox stream at (seed, purpose, index, sub-index). The sub-index has 24 bits.
class Random {
 public:
  CREP_HOST_DEVICE Random(std::uint64_t seed, Purpose purpose, std::uint64_t index,
                          std::uint32_t sub_index = 0)
      : key_{{std::uint32_t(seed), std::uint32_t(seed >> 32)}},
        counter_{{0, std::uint32_t(purpose) << 24 | sub_index, std::uint32_t(index),
                  std::uint32_t(index >> 32)}} {}

  CREP_HOST_DEVICE std::uint64_t bits() {
    has_spare_ = !has_spare_;
    if (!has_spare_) return spare_;
    const philox4x32_ctr_t block = philox4x32(counter_, key_);
    ++counter_.v[0];
    spare_ = std::uint64_t(block.v[2]) << 32 | block.v[3];
    return std::uint64_t(block.v[0]) << 32 | block.v[1];
  }

  /// Strictly between 0 and 1.
  CREP_HOST_DEVICE double uniform() { return (double(bits() >> 12) + 0.5) * 0x1p-52; }

  /// From 0 to `count - 1`, with a bias under `count / 2^64`.
  CREP_HOST_DEVICE std::uint32_t below(std::uint32_t count) {
    const std::uint64_t x = bits();
    return std::uint32_t(((x >> 32) * count + ((x & 0xffffffffU) * count >> 32)) >> 32);
  }

 private:
  philox4x32_key_t key_;
  philox4x32_ctr_t counter_;
  std::uint64_t spare_ = 0;
  bool has_spare_ = false;
};

}  // namespace crep_gpu::kernels
