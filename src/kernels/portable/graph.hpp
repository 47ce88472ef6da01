// A graph where a device's code can read it, and each node's neighbours of either direction.
#pragma once

#include <bit>

#include "kernels/common/specs.hpp"
#include "kernels/csr.hpp"
#include "kernels/portable/loops.hpp"

namespace crep_gpu::kernels::portable {

inline constexpr Count kNowhere = UINT64_MAX;

/// Sorted rows of nodes.
struct Rows {
  CREP_HOST_DEVICE Count degree(std::size_t i) const { return offsets[i + 1] - offsets[i]; }

  /// The place of j in row i, or kNowhere.
  CREP_HOST_DEVICE Count find(std::size_t i, std::uint32_t j) const {
    const std::uint32_t* const row = far + offsets[i];
    const std::size_t n = bisect(degree(i), [&](std::size_t at) { return row[at] < j; });
    return n < degree(i) && row[n] == j ? offsets[i] + n : kNowhere;
  }
  CREP_HOST_DEVICE bool has(std::size_t i, std::uint32_t j) const { return find(i, j) != kNowhere; }

  CREP_HOST_DEVICE Pair pair_at(Count e) const {
    return {std::uint32_t(bisect(nodes, [&](std::size_t i) { return offsets[i + 1] <= e; })),
            far[e]};
  }

  std::size_t nodes = 0;
  std::size_t entries = 0;
  const Count* offsets = nullptr;
  const std::uint32_t* far = nullptr;
  Owned own{};
};

struct Csr : Rows {
  CREP_HOST_DEVICE double weight(std::size_t i, std::uint32_t j) const {
    const Count e = find(i, j);
    return e == kNowhere ? 0.0 : weights != nullptr ? weights[e] : 1.0;
  }

  const double* weights = nullptr;
};

struct PlacedGraph {
  Csr view;
  std::shared_ptr<const void> owner;
};

/// Two nodes with an edge either way are in each other's rows.
struct Neighbours : Rows {
  /// Whether the row's node has this kind of edge with the entry's.
  CREP_HOST_DEVICE bool runs(Count e, Side side) const { return (ways[e] >> side & 1) != 0; }

  const std::uint8_t* ways = nullptr;
  /// Each node's out-edges, and then each node's in-edges.
  const std::uint32_t* edges = nullptr;
};

template <class Device>
struct NeighbourArrays {
  Neighbours view(Owned own = {}) const {
    return {{offsets.size() - 1, far.size(), offsets.data(), far.data(), own},
            ways.data(),
            edges.data()};
  }

  Array<Device, Count> offsets;
  Array<Device, std::uint32_t> far;
  Array<Device, std::uint8_t> ways;
  Array<Device, std::uint32_t> edges;
};

/// Pairs as keys that sort by source and then by target.
struct PairKeys {
  explicit PairKeys(std::size_t nodes) : shift(int(std::bit_width(nodes))) {}

  CREP_HOST_DEVICE Count key(Count source, Count target) const { return source << shift | target; }
  CREP_HOST_DEVICE Pair pair(Count key) const {
    return {std::uint32_t(key >> shift), std::uint32_t(key & ((Count{1} << shift) - 1))};
  }
  int bits() const { return 2 * shift; }

  int shift;
};

/// Where each source's run begins among sorted keys.
template <class Device>
Array<Device, Count> row_starts(const Device& device, std::size_t nodes, const Count* keys,
                                std::size_t count) {
  const PairKeys code(nodes);
  auto result = device.template zeros<Count>(nodes + 1);
  Count* const offsets = result.data();
  device.each(nodes + 1, [=] CREP_PORTABLE(std::size_t i) {
    offsets[i] = bisect(count, [&](std::size_t e) { return keys[e] < code.key(i, 0); });
  });
  return result;
}

}  // namespace crep_gpu::kernels::portable
