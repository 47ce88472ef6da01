// One event of the exact sampler; docs/sampling.md derives it. Integer arithmetic only, so that
// every device draws the same graph.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "kernels/common/random.hpp"
#include "kernels/common/specs.hpp"

namespace crep_gpu::kernels {

/// A slot of an alias table: `own` with probability `threshold / 2^32`, otherwise `other`.
struct AliasSlot {
  std::uint32_t threshold;
  std::uint32_t own;
  std::uint32_t other;
};

/// A draw from an alias table whose slot has not been read yet.
struct Pick {
  const AliasSlot* slot;
  std::uint32_t coin;

  CREP_HOST_DEVICE std::uint32_t value() const {
    return coin < slot->threshold ? slot->own : slot->other;
  }
};

/// The sum of lambda0 that one entry of w gives. The background runs from K to K.
struct Block {
  std::uint32_t from, to;
  double mass;
};

struct SamplePlan {
  std::uint64_t seed = 0;
  std::uint32_t nodes = 0;
  std::uint32_t communities = 0;
  /// Events of intensity lambda0_ij / (1 - eta^2) and of eta lambda0_ji / (1 - eta^2), which make
  /// up m_ij for a pair's first direction, and of lambda0_ij for its second.
  std::uint64_t direct = 0;
  std::uint64_t reversed = 0;
  std::uint64_t second = 0;
  /// The chance of more than n replies, times 2^64.
  std::array<std::uint64_t, kMaxReplies> reply_tails{};
  /// An event counts only if it runs the way that its pair's coin says.
  bool tosses_coins = true;
  /// The tables, end to end: the blocks, then each column of u and its background, then v's.
  const AliasSlot* slots = nullptr;
  /// Where each of those 2 K + 3 tables starts, and where the last ends.
  const std::uint64_t* tables = nullptr;
  const Block* blocks = nullptr;
  /// If it is not null, each node's own chance of one reply, in the place of `reply_tails`.
  const std::uint64_t* reply_chances = nullptr;

  CREP_HOST_DEVICE std::uint64_t events() const { return direct + reversed + second; }

  CREP_HOST_DEVICE Pick pick(std::uint32_t table, std::uint64_t bits) const {
    // The top of bits x size picks the slot, and the next 32 bits toss its coin.
    const std::uint64_t size = tables[table + 1] - tables[table];
    const std::uint64_t scaled = (bits >> 32) * size + ((bits & 0xffffffffU) * size >> 32);
    return {&slots[tables[table] + (scaled >> 32)], std::uint32_t(scaled)};
  }
};

/// An event's random numbers. A CPU draws several of these ahead, and prefetches their slots.
struct EventDraws {
  Pick i;
  Pick j;
  std::uint64_t reply_bits;
};

struct Event {
  std::uint32_t source;
  std::uint32_t target;
  /// It adds 1 to A_ij, and `replies` to A_ji.
  bool kept;
  int replies;
};

/// The pair's fair coin: whether i to j is the direction that is drawn first.
CREP_HOST_DEVICE bool runs_first(std::uint64_t seed, std::uint32_t i, std::uint32_t j) {
  // Folds hash the plain seed, so a sample's coins are unrelated to them.
  return (hash_pair(~seed, i < j ? i : j, i < j ? j : i) >> 63 == 0) == (i < j);
}

CREP_HOST_DEVICE EventDraws draws_of(const SamplePlan& plan, std::uint64_t index) {
  Random random(plan.seed, Purpose::kEvents, index);
  const Block& block = plan.blocks[plan.pick(0, random.bits()).value()];
  const Pick i = plan.pick(1 + block.from, random.bits());
  const Pick j = plan.pick(2 + plan.communities + block.to, random.bits());
  return {i, j, random.bits()};
}

CREP_HOST_DEVICE Event event_of(const SamplePlan& plan, std::uint64_t index,
                                const EventDraws& draws) {
  const std::uint32_t i = draws.i.value();
  const std::uint32_t j = draws.j.value();
  const bool first = index < plan.direct + plan.reversed;
  const bool reversed = first && index >= plan.direct;

  Event event{reversed ? j : i, reversed ? i : j, false, 0};
  event.kept =
      i != j && (!plan.tosses_coins || runs_first(plan.seed, event.source, event.target) == first);
  if (!event.kept || !first) return event;
  if (plan.reply_chances != nullptr) {
    event.replies = draws.reply_bits < plan.reply_chances[j] ? 1 : 0;
    return event;
  }
  while (event.replies < kMaxReplies && draws.reply_bits < plan.reply_tails[event.replies])
    ++event.replies;
  return event;
}

}  // namespace crep_gpu::kernels
