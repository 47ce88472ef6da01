// A decoded kernel, and the state that its instructions work on.
#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <string>
#include <unordered_map>
#include <utility>
#include <vector>

#include "memory.hpp"

namespace cudasim {

inline constexpr int kWarpSize = 32;
using Mask = std::uint32_t;
inline constexpr Mask kAllLanes = 0xffffffffU;
/// One register, for each lane. It may hold stale high bits, so every read narrows it.
using Register = std::array<std::uint64_t, kWarpSize>;

/// Special registers take the first slots of a warp's file. Constants follow among the others.
enum Slot : int {
  kTid = 0,
  kNtid = 3,
  kCtaid = 6,
  kNctaid = 9,
  kLaneId = 12,
  kWarpId,
  kLanesEq,
  kLanesLt,
  kLanesLe,
  kLanesGt,
  kLanesGe,
  kSink,
  kFirstFreeSlot
};

struct Counts {
  std::uint64_t launches = 0;
  std::uint64_t warp_instructions = 0;
  std::uint64_t active_lanes = 0;
  /// Of global memory: the distinct bytes that each warp instruction names, and the 32-byte
  /// sectors that hold them.
  std::uint64_t bytes = 0;
  std::uint64_t sectors = 0;
  /// Over the launches, the sum of the instructions of each one's longest warp.
  std::uint64_t span = 0;
  /// The most atomics that one launch has aimed at one address of global memory.
  std::uint64_t most_atomics = 0;
};

struct Kernel;
struct Instruction;

/// What the warps of a block share.
struct Block {
  Kernel& kernel;
  Region parameters;
  Region shared;
  /// The allocation that each instruction last touched.
  std::vector<Region*> recent;
  Region locals{};
  /// Of the whole launch, by address. They are counted only if they are asked for.
  std::unordered_map<const void*, std::uint64_t> atomics{};
};

struct Warp {
  Block* block = nullptr;
  Register* registers = nullptr;

  /// Reports a fault of this lane, with its kernel, place and instruction.
  [[noreturn]] void fail(const Instruction& instruction, int lane, const std::string& cause) const;
};

enum class Flow { kPlain, kBranch, kExit, kWarpWait, kBarrier };

struct Instruction {
  /// Runs the lanes in the mask. For kWarpWait, they have all arrived.
  void (*run)(Warp&, const Instruction&, Mask) = nullptr;
  Flow flow = Flow::kPlain;
  /// The predicate's slot, or -1.
  int guard = -1;
  bool guard_negated = false;
  /// The operands' slots, in order, with vectors and `a|b` spread out. An address is its base.
  std::vector<int> slots;
  std::int64_t offset = 0;
  /// A branch's destination, or whatever else the decoder wants `run` to know.
  int detail = 0;
  int index = 0;
  std::string text;
};

struct Kernel {
  std::string name;
  std::vector<Instruction> code;
  int slots = kFirstFreeSlot;
  std::vector<std::pair<int, std::uint64_t>> constants;
  /// Offset and size.
  std::vector<std::pair<std::size_t, std::size_t>> parameters;
  std::size_t static_shared = 0;
  /// Of each thread's own arrays.
  std::size_t local_bytes = 0;
  unsigned max_threads = 1024;
  /// It is a library's and polls memory, so its blocks may be waiting for earlier ones.
  bool orders_blocks = false;
  /// CUB and Thrust read unwritten shared memory in partial tiles, and then discard it.
  bool from_library = false;
  Counts counts;
};

/// Dynamic shared memory starts here, past the most that a kernel may declare.
inline constexpr std::size_t kDynamicShared = 48 << 10;

template <class Body>
inline void for_lanes(Mask lanes, const Body& body) {
  if (lanes == kAllLanes) {
    for (int lane = 0; lane < kWarpSize; ++lane) body(lane);
    return;
  }
  for (; lanes != 0; lanes &= lanes - 1) body(std::countr_zero(lanes));
}

}  // namespace cudasim
