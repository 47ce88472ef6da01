// How two partitions of the same nodes meet.
#pragma once

#include <algorithm>
#include <span>
#include <unordered_map>
#include <vector>

#include "host/blocks/partition.hpp"
#include "kernels/common/description.hpp"

namespace crep_gpu::host {

struct Overlap {
  kernels::GroupId one, other;
  std::size_t nodes;
};

/// From the largest down. Nodes with kNoGroup in either are left out.
inline std::vector<Overlap> overlaps(std::span<const kernels::GroupId> one,
                                     std::span<const kernels::GroupId> other) {
  std::unordered_map<std::uint64_t, std::size_t> counts;
  for (std::size_t i = 0; i < one.size(); ++i) {
    if (one[i] != kernels::kNoGroup && other[i] != kernels::kNoGroup)
      ++counts[std::uint64_t{one[i]} << 32 | other[i]];
  }
  std::vector<Overlap> result;
  result.reserve(counts.size());
  for (const auto& [key, nodes] : counts)
    result.push_back({kernels::GroupId(key >> 32), kernels::GroupId(key), nodes});
  std::ranges::sort(result, {},
                    [](const Overlap& o) { return std::tuple(~o.nodes, o.one, o.other); });
  return result;
}

inline std::vector<std::size_t> sizes_of(std::span<const kernels::GroupId> groups,
                                         kernels::GroupId count) {
  std::vector<std::size_t> sizes(count);
  for (const kernels::GroupId k : groups) {
    if (k != kernels::kNoGroup) ++sizes[k];
  }
  return sizes;
}

/// Those that hold most of the smaller of their two groups. A few nodes that have moved do not
/// carry their group's number along.
inline std::vector<Overlap> clear_overlaps(std::vector<Overlap> all,
                                           std::span<const std::size_t> ones,
                                           std::span<const std::size_t> others) {
  std::erase_if(
      all, [&](const Overlap& o) { return 2 * o.nodes <= std::min(ones[o.one], others[o.other]); });
  return all;
}

/// For each group of the one, its partner among the other's, or kNoGroup. The largest overlaps
/// choose first.
inline std::vector<kernels::GroupId> pair_off(std::span<const Overlap> sorted, std::size_t ones,
                                              std::size_t others) {
  std::vector<kernels::GroupId> partners(ones, kernels::kNoGroup);
  std::vector<bool> taken(others);
  for (const Overlap& overlap : sorted) {
    if (partners[overlap.one] != kernels::kNoGroup || taken[overlap.other]) continue;
    partners[overlap.one] = overlap.other;
    taken[overlap.other] = true;
  }
  return partners;
}

/// For each of the parts, the whole that has most of it, or kNoGroup.
inline std::vector<GroupId> homes_of(const Clustering& parts, const Clustering& wholes) {
  std::vector<GroupId> homes(parts.count, kernels::kNoGroup);
  for (const Overlap& overlap : overlaps(parts.groups, wholes.groups)) {
    if (homes[overlap.one] == kernels::kNoGroup) homes[overlap.one] = overlap.other;
  }
  return homes;
}

}  // namespace crep_gpu::host
