#include "kernels/cpu/group_moves.hpp"

#include <numeric>

#include "base/group_rows.hpp"

namespace crep_gpu::kernels::cpu {

GroupId compact(Buffer<GroupId>& groups) {
  std::vector<GroupId> names(std::size_t{std::ranges::max(groups)} + 2);
  for (const GroupId group : groups) names[group + 1] = 1;
  std::partial_sum(names.begin(), names.end(), names.begin());
  for (GroupId& group : groups) group = names[group];
  return names.back();
}

Neighbours join_groups(const Neighbours& rows, const Buffer<GroupId>& groups, GroupId count,
                       const std::uint8_t* directions) {
  constexpr std::size_t kGrain = 1 << 14;
  const auto members = group_rows<std::uint32_t>(
      count, divide_up(rows.nodes(), kGrain), [&](std::size_t piece, const auto& emit) {
        for (std::size_t i = piece * kGrain; i < std::min(rows.nodes(), (piece + 1) * kGrain); ++i)
          emit(groups[i], std::uint32_t(i));
      });
  const std::size_t grain =
      divide_up(count, std::clamp<std::size_t>(rows.far.size() >> 14, 1, 512));
  std::vector<std::vector<std::pair<GroupId, float>>> parts(divide_up(count, grain));
  Neighbours joined{Buffer<std::uint64_t>(count + 1), {}, {}};
  parallel_ranges(count, grain, [&](std::size_t begin, std::size_t end) {
    std::vector<std::pair<GroupId, float>> part;
    for (std::size_t group = begin; group < end; ++group) {
      // A large group's sums would outgrow float32.
      GroupTally<double> tally(count, count);
      for (auto m = members.offsets[group]; m < members.offsets[group + 1]; ++m) {
        if (m + 6 < members.items.size()) {
          rows.prefetch_row(members.items[m + 6]);
          rows.prefetch_groups(members.items[m + 2], groups.data());
        }
        const std::size_t i = members.items[m];
        for (std::uint64_t e = rows.offsets[i]; e < rows.offsets[i + 1]; ++e) {
          const float share = directions != nullptr ? float(directions[e]) / kWholly : 1.0F;
          if (share > 0.0F) tally.add(groups[rows.far[e]], rows.weights[e] * share);
        }
      }
      const std::size_t before = part.size();
      for (const GroupId other : tally.met()) {
        if (other != group) part.emplace_back(other, float(tally[other]));
      }
      joined.offsets[group + 1] = part.size() - before;
    }
    part.shrink_to_fit();
    parts[begin / grain] = std::move(part);
  });
  std::partial_sum(joined.offsets.begin(), joined.offsets.end(), joined.offsets.begin());
  joined.far = Buffer<std::uint32_t>(joined.offsets[count] + 1);
  joined.weights = Buffer<float>(joined.far.size());
  parallel_for(parts.size(), [&](std::size_t p) {
    std::uint64_t e = joined.offsets[p * grain];
    for (const auto& [far, weight] : std::exchange(parts[p], {})) {
      joined.far[e] = far;
      joined.weights[e++] = weight;
    }
  });
  if (joined.far.size() > (1U << 22)) return_freed_memory();
  return joined;
}

}  // namespace crep_gpu::kernels::cpu
