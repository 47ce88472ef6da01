// The sizes and the leading members of communities.
#pragma once

#include <vector>

#include "kernels/portable/choice.hpp"
#include "kernels/portable/counters.hpp"

namespace crep_gpu::kernels::portable {

/// By group: its size, its sum elsewhere in fixed point, and the ranks of its leaders.
struct MemberSums {
  Count size, elsewhere, leaders[MainMembers::kLeaders];
};

template <class Device>
std::vector<MainMembers> main_members(const Device& device, const MainPart* parts,
                                      std::size_t nodes, GroupId count) {
  auto all = device.template zeros<MemberSums>(count);
  MemberSums* const sums = all.data();
  device.scatter(nodes, [=] CREP_PORTABLE(std::size_t i) {
    const MainPart part = parts[i];
    if (part.group == kNoGroup) return;
    MemberSums& own = sums[part.group];
    accumulate(own.size, Count{1});
    if (part.elsewhere > 0.0F) accumulate(own.elsewhere, Counters::units_of(part.elsewhere));
    // Each place keeps the larger and hands on the smaller, so the order does not matter.
    Count rank = Rank::of(part.edges, std::uint32_t(i), UINT32_MAX);
    if (rank < load_relaxed(own.leaders[MainMembers::kLeaders - 1])) return;
    for (Count& place : own.leaders) rank = std::min(rank, raise_to(place, rank));
  });

  std::vector<MainMembers> result;
  for (const MemberSums& own : device.download(sums, count)) {
    result.push_back({own.size, Counters::value_of(own.elsewhere)});
    for (const Count rank : own.leaders) {
      if (rank != 0) result.back().leaders.push_back(Rank::number(rank, UINT32_MAX));
    }
  }
  return result;
}

}  // namespace crep_gpu::kernels::portable
