#include "kernels/cuda/arena.hpp"

#include <algorithm>
#include <iterator>

#include "base/arithmetic.hpp"

namespace crep_gpu::kernels::cuda {
namespace {

std::size_t aligned(std::size_t bytes) { return divide_up(bytes, 256) * 256; }

}  // namespace

std::size_t Arena::slab_for(std::size_t bytes) const {
  return aligned(std::max(bytes, std::clamp<std::size_t>(taken_ / 8, 1 << 14, 1 << 26)));
}

void* Arena::take(std::size_t bytes) {
  bytes = aligned(bytes);
  auto best = gaps_.end();
  for (auto gap = gaps_.begin(); gap != gaps_.end(); ++gap) {
    // A small array must not keep a large slab from being dropped.
    const std::size_t slab = std::prev(slabs_.upper_bound(gap->first))->second;
    if (gap->second >= bytes && slab <= 2 * slab_for(bytes) &&
        (best == gaps_.end() || gap->second < best->second))
      best = gap;
  }
  if (best == gaps_.end()) return nullptr;
  const auto [start, size] = *best;
  if (size > bytes) gaps_[start + bytes] = size - bytes;
  gaps_.erase(best);
  taken_ += bytes;
  return start;
}

void Arena::give_back(void* memory, std::size_t bytes) {
  taken_ -= aligned(bytes);
  const auto join_next = [&](auto gap) {
    const auto next = std::next(gap);
    if (next == gaps_.end() || gap->first + gap->second != next->first ||
        slabs_.contains(next->first))
      return;
    gap->second += next->second;
    gaps_.erase(next);
  };
  const auto gap = gaps_.emplace(static_cast<char*>(memory), aligned(bytes)).first;
  join_next(gap);
  if (gap != gaps_.begin()) join_next(std::prev(gap));
}

void Arena::add(void* slab, std::size_t size, std::size_t bytes) {
  char* const start = static_cast<char*>(slab);
  slabs_[start] = size;
  if (size > aligned(bytes)) gaps_[start + aligned(bytes)] = size - aligned(bytes);
  taken_ += aligned(bytes);
}

std::vector<void*> Arena::drop_idle() {
  std::vector<void*> idle;
  std::erase_if(slabs_, [&](const auto& slab) {
    const auto gap = gaps_.find(slab.first);
    if (gap == gaps_.end() || gap->second != slab.second) return false;
    idle.push_back(slab.first);
    gaps_.erase(gap);
    return true;
  });
  return idle;
}

}  // namespace crep_gpu::kernels::cuda
