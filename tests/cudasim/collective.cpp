// Instructions that steer threads, or make them wait for each other.
#include <fmt/format.h>

#include "decoder.hpp"

namespace cudasim {
namespace {

enum ShuffleMode : int { kUp, kDown, kButterfly, kIndex };
enum VoteMode : int { kAll, kAny, kBallot };

void nothing(Warp& /*warp*/, const Instruction& /*instruction*/, Mask /*lanes*/) {}

/// shfl.sync d[|p], a, b, c, members
void shuffle(Warp& warp, const Instruction& instruction, Mask lanes) {
  const int* const operands = &instruction.slots[instruction.slots.size() - 4];
  const Register values = warp.registers[operands[0]];
  for_lanes(lanes, [&](int lane) {
    const int b = int(warp.registers[operands[1]][lane] & 31);
    const auto c = int(warp.registers[operands[2]][lane] & 0x1f1f);
    const int segment = c >> 8;
    const int bound = (lane & segment) | (c & 31 & ~segment);
    const int wanted = instruction.detail == kUp          ? lane - b
                       : instruction.detail == kDown      ? lane + b
                       : instruction.detail == kButterfly ? lane ^ b
                                                          : (lane & segment) | (b & ~segment);
    const bool in_range = instruction.detail == kUp ? wanted >= bound : wanted <= bound;
    const int source = in_range ? wanted : lane;
    if (((lanes & warp.registers[operands[3]][lane]) >> source & 1) == 0) {
      warp.fail(
          instruction, lane,
          fmt::format("a shuffle reads lane {}, which is outside its mask or has exited", source));
    }
    warp.registers[instruction.slots[0]][lane] = values[source];
    if (instruction.slots.size() == 6)
      warp.registers[instruction.slots[1]][lane] = to_bits(in_range);
  });
}

/// vote.sync d, p, members
void vote(Warp& warp, const Instruction& instruction, Mask lanes) {
  Mask ayes = 0;
  for_lanes(lanes, [&](int lane) {
    ayes |= Mask(warp.registers[instruction.slots[1]][lane] & 1) << lane;
  });
  for_lanes(lanes, [&](int lane) {
    const Mask voters = lanes & Mask(warp.registers[instruction.slots[2]][lane]);
    const Mask ballot = ayes & voters;
    warp.registers[instruction.slots[0]][lane] =
        instruction.detail == kBallot
            ? ballot
            : to_bits(instruction.detail == kAll ? ballot == voters : ballot != 0);
  });
}

/// Takes whichever of `names` the opcode has, and puts its place in `detail`.
bool take_mode(Opcode& opcode, Instruction& instruction, std::initializer_list<const char*> names) {
  for (const char* const name : names) {
    if (opcode.take(name)) return true;
    ++instruction.detail;
  }
  return false;
}

}  // namespace

void decode_collective(Opcode& opcode, Instruction& instruction) {
  const std::string& name = opcode.name;
  const auto set = [&](Flow flow, Handler handler) {
    instruction.flow = flow;
    instruction.run = handler;
  };
  if (name == "bra" || name == "ret" || name == "exit") {
    opcode.take("uni");
    set(name == "bra" ? Flow::kBranch : Flow::kExit, nothing);
  } else if (name == "membar" || name == "nanosleep") {
    opcode.take_last();
    set(Flow::kPlain, nothing);
  } else if (name == "shfl" && opcode.take("sync") && opcode.take("b32")) {
    if (take_mode(opcode, instruction, {"up", "down", "bfly", "idx"}))
      set(Flow::kWarpWait, shuffle);
  } else if (name == "vote" && opcode.take("sync")) {
    opcode.take_last();
    if (take_mode(opcode, instruction, {"all", "any", "ballot"})) set(Flow::kWarpWait, vote);
  } else if (name == "bar" && opcode.take("warp")) {
    if (opcode.take("sync")) set(Flow::kWarpWait, nothing);
  } else if (name == "bar") {
    // Of the block's barriers, only `bar.sync id` and `bar.red.or.pred d, id, p` are known.
    const bool reduces = opcode.take("red") && opcode.take("or") && opcode.take("pred");
    if (instruction.slots.size() == (reduces ? 3 : 1) && (reduces || opcode.take("sync")))
      set(Flow::kBarrier, nothing);
  }
}

}  // namespace cudasim
