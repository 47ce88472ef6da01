#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <unordered_set>
#include <vector>

#include "crep_gpu/labels.hpp"

namespace crep_gpu::host {

struct Arc {
  NodeId source, target;
};

/// A set of edges, in buckets of one cache line that are searched without a branch. The few that
/// find theirs full lie in a set of their own.
class EdgeSet {
 public:
  explicit EdgeSet(std::size_t edges) : buckets_(edges / 2 + 1) {}

  void prefetch(Arc arc) const { __builtin_prefetch(&buckets_[home(key_of(arc))]); }

  bool contains(Arc arc) const {
    const std::uint64_t key = key_of(arc);
    const Bucket& bucket = buckets_[home(key)];
    return bucket.places_of(key) != 0 || (bucket.spilled > 0 && spilled_.contains(key));
  }

  /// It must be absent.
  void insert(Arc arc) {
    const std::uint64_t key = key_of(arc);
    Bucket& bucket = buckets_[home(key)];
    if (bucket.size < bucket.keys.size()) {
      bucket.keys[bucket.size++] = key;
    } else {
      ++bucket.spilled;
      spilled_.insert(key);
    }
  }

  /// It must be present.
  void erase(Arc arc) {
    const std::uint64_t key = key_of(arc);
    Bucket& bucket = buckets_[home(key)];
    if (const unsigned places = bucket.places_of(key); places != 0) {
      bucket.keys[std::countr_zero(places)] = bucket.keys[--bucket.size];
      bucket.keys[bucket.size] = 0;
    } else {
      --bucket.spilled;
      spilled_.erase(key);
    }
  }

 private:
  struct alignas(64) Bucket {
    /// A bit for each place that holds the key.
    unsigned places_of(std::uint64_t key) const {
      unsigned places = 0;
#pragma GCC unroll 7
      for (std::size_t n = 0; n < keys.size(); ++n) places |= unsigned{keys[n] == key} << n;
      return places;
    }

    /// A free place holds 0, which is a self-loop's key.
    std::array<std::uint64_t, 7> keys{};
    std::uint32_t size = 0, spilled = 0;
  };

  static std::uint64_t key_of(Arc arc) { return std::uint64_t{arc.source} << 32 | arc.target; }
  std::size_t home(std::uint64_t key) const {
    key *= 0x9e3779b97f4a7c15U;
    return ((key ^ key >> 32) * 0xbf58476d1ce4e5b9U >> 32) * buckets_.size() >> 32;
  }

  std::vector<Bucket> buckets_;
  std::unordered_set<std::uint64_t> spilled_;
};

}  // namespace crep_gpu::host
