#include "kernels/cpu/level.hpp"

#include <numeric>
#include <utility>

namespace crep_gpu::kernels::cpu {

CpuLevel::CpuLevel(Neighbours rows, Buffer<float> degrees, Buffer<float> crowding)
    : rows_(std::move(rows)),
      degrees_(std::move(degrees)),
      crowding_(std::move(crowding)),
      groups_(nodes()),
      group_degrees_(nodes()),
      due_(nodes()) {
  std::iota(groups_.begin(), groups_.end(), 0);
  count_degrees();
}

void CpuLevel::count_degrees() {
  std::ranges::fill(group_degrees_, 0.0);
  std::ranges::fill(due_, 1);
  for (std::size_t i = 0; i < nodes(); ++i) group_degrees_[groups_[i]] += degrees_[i];
}

std::size_t CpuLevel::move(std::uint64_t seed) {
  const auto choose = [&](std::size_t i) {
    due_[i] = 0;
    GroupTally<float> tally(nodes(), rows_.degree(i));
    rows_.tally(i, groups_.data(), tally);
    const auto met = tally.met();
    const double cost = double(crowding_[i]) * degrees_[i];
    GroupId best = groups_[i];
    double most = tally[best] - cost * (group_degrees_[best] - degrees_[i]);
    // Ties go to the first, so the search begins anywhere.
    std::size_t n = (hash_pair(seed, i, 1) >> 32) * met.size() >> 32;
    for (std::size_t left = met.size(); left > 0; --left, n = n + 1 < met.size() ? n + 1 : 0) {
      const double gain = tally[met[n]] - cost * group_degrees_[met[n]];
      best = gain > most ? met[n] : best;
      most = std::max(most, gain);
    }
    return best;
  };
  std::vector<std::uint32_t> movers;
  move_nodes(
      rows_, groups_, seed, [&](std::size_t i) { return due_[i] != 0; }, choose,
      [&](std::uint32_t i, GroupId group) {
        // The neighbour that it would follow has left in this very turn.
        if (group_degrees_[group] < 1e-3) return false;
        group_degrees_[groups_[i]] -= degrees_[i];
        group_degrees_[groups_[i] = group] += degrees_[i];
        movers.push_back(i);
        return true;
      });
  parallel_ranges(movers.size(), 4096, [&](std::size_t begin, std::size_t end) {
    for (const std::uint32_t i : std::span(movers).subspan(begin, end - begin)) {
      for (std::uint64_t e = rows_.offsets[i]; e < rows_.offsets[i + 1]; ++e) {
        // Most are due already, and a read leaves the other cores their copy.
        std::uint8_t* const due = &due_[rows_.far[e]];
        if (__atomic_load_n(due, __ATOMIC_RELAXED) == 0 && groups_[rows_.far[e]] != groups_[i])
          __atomic_store_n(due, 1, __ATOMIC_RELAXED);
      }
    }
  });
  return movers.size();
}

std::unique_ptr<Level> CpuLevel::coarsen() {
  const GroupId count = compact(groups_);
  Buffer<float> degrees(count);
  Buffer<float> crowding(count);
  count_degrees();
  std::copy_n(group_degrees_.begin(), count, degrees.begin());
  for (std::size_t i = 0; i < nodes(); ++i) crowding[groups_[i]] = crowding_[i];
  return std::make_unique<CpuLevel>(join_groups(rows_, groups_, count, nullptr), std::move(degrees),
                                    std::move(crowding));
}

void CpuLevel::adopt(const Level& coarser) {
  const Buffer<GroupId>& above = static_cast<const CpuLevel&>(coarser).groups_;
  for (GroupId& group : groups_) group = above[group];
  count_degrees();
}

}  // namespace crep_gpu::kernels::cpu
