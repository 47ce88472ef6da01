// Each thread has its own program counter. Lanes at the same instruction run together, and the
// lanes furthest behind go first, which brings a warp together again after a branch.
#include "interpreter.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <climits>
#include <cstring>

#include "settings.hpp"

namespace cudasim {
namespace {

class Threads : public Warp {
 public:
  void start(Mask present) {
    pc_.fill(0);
    ready_ = alive_ = present;
    waiting_ = 0;
    instructions = 0;
  }

  /// Runs until every lane has exited or stands at a barrier.
  void run(Order order) {
    while (ready_ != 0 || release_waiting()) {
      if (order == Order::kWarps) {
        run_furthest_behind();
      } else {
        const int lane =
            order == Order::kForward ? std::countr_zero(ready_) : 31 - std::countl_zero(ready_);
        run_group(Mask{1} << lane, pc_[lane], INT_MAX);
      }
    }
    if (waiting_ == 0) return;
    const int lane = std::countr_zero(waiting_);
    fail(at(lane), lane, "deadlock: it waits for lanes that never arrive");
  }

  Mask alive() const { return alive_; }
  const Instruction& at(int lane) const { return block->kernel.code[pc_[lane]]; }
  void pass_barrier() { resume(alive_); }

  /// Since it started.
  std::uint64_t instructions = 0;

 private:
  void run_furthest_behind() {
    int first = INT_MAX;
    int second = INT_MAX;
    Mask group = 0;
    for_lanes(ready_, [&](int lane) { first = std::min(first, pc_[lane]); });
    for_lanes(ready_, [&](int lane) {
      group |= Mask(pc_[lane] == first) << lane;
      if (pc_[lane] != first) second = std::min(second, pc_[lane]);
    });
    run_group(group, first, second);
  }

  Mask guarded(const Instruction& instruction, Mask group) const {
    if (instruction.guard < 0) return group;
    Mask set = 0;
    for_lanes(group,
              [&](int lane) { set |= Mask(registers[instruction.guard][lane] & 1) << lane; });
    return instruction.guard_negated ? group & ~set : set;
  }

  /// Runs `group` from `pc` until it splits, has to wait, or reaches `limit`, where others are.
  void run_group(Mask group, int pc, int limit) {
    Kernel& kernel = block->kernel;
    while (pc < limit) {
      const Instruction& instruction = kernel.code[pc];
      const Mask active = guarded(instruction, group);
      ++kernel.counts.warp_instructions;
      ++instructions;
      // A branch keeps its lanes busy whichever way they go.
      kernel.counts.active_lanes +=
          std::popcount(instruction.flow == Flow::kBranch ? group : active);
      if (active == 0 || instruction.flow == Flow::kPlain ||
          (instruction.flow == Flow::kWarpWait && complete(instruction, active) == active)) {
        instruction.run(*this, instruction, active);
        ++pc;
      } else if (instruction.flow == Flow::kBranch && active == group) {
        pc = instruction.detail;
      } else {
        move(group & ~active, pc + 1);
        return divert(instruction, active);
      }
    }
    move(group, pc);
  }

  void divert(const Instruction& instruction, Mask lanes) {
    if (instruction.flow == Flow::kBranch) return move(lanes, instruction.detail);
    move(lanes, instruction.index);
    ready_ &= ~lanes;
    if (instruction.flow == Flow::kExit) alive_ &= ~lanes;
    if (instruction.flow == Flow::kWarpWait) waiting_ |= lanes;
  }

  /// Those of the `arrived` lanes whose whole mask has arrived or exited.
  Mask complete(const Instruction& instruction, Mask arrived) const {
    Mask result = 0;
    for_lanes(arrived, [&](int lane) {
      const auto members = Mask(registers[instruction.slots.back()][lane]);
      if ((members >> lane & 1) == 0) fail(instruction, lane, "the lane is outside its own mask");
      result |= Mask((members & alive_ & ~arrived) == 0) << lane;
    });
    return result;
  }

  bool release_waiting() {
    for (Mask left = waiting_; left != 0;) {
      const Instruction& instruction = at(std::countr_zero(left));
      Mask arrived = 0;
      for_lanes(left, [&](int lane) { arrived |= Mask(pc_[lane] == instruction.index) << lane; });
      left &= ~arrived;
      const Mask released = complete(instruction, arrived);
      instruction.run(*this, instruction, released);
      waiting_ &= ~released;
      resume(released);
    }
    return ready_ != 0;
  }

  void move(Mask lanes, int pc) {
    for_lanes(lanes, [&](int lane) { pc_[lane] = pc; });
  }

  void resume(Mask lanes) {
    for_lanes(lanes, [&](int lane) { ++pc_[lane]; });
    ready_ |= lanes;
  }

  std::array<int, kWarpSize> pc_{};
  Mask alive_ = 0;
  Mask ready_ = 0;
  Mask waiting_ = 0;
};

/// Lets the block past the barrier where all its threads stand. False if they have all exited.
bool pass_barrier(std::vector<Threads>& warps) {
  const Instruction* barrier = nullptr;
  std::uint64_t any = 0;
  for (const Threads& warp : warps) {
    for_lanes(warp.alive(), [&](int lane) {
      if (barrier != nullptr && barrier != &warp.at(lane))
        warp.fail(warp.at(lane), lane, "deadlock: threads wait at different barriers");
      barrier = &warp.at(lane);
      any |= warp.registers[barrier->slots.back()][lane];
    });
  }
  for (Threads& warp : warps) {
    if (barrier != nullptr && barrier->slots.size() == 3)
      warp.registers[barrier->slots[0]].fill(any & 1);
    warp.pass_barrier();
  }
  return barrier != nullptr;
}

Extent coordinates(std::uint64_t index, Extent size) {
  return {unsigned(index % size[0]), unsigned(index / size[0] % size[1]),
          unsigned(index / size[0] / size[1])};
}

void set_fixed_registers(Register* registers, const Kernel& kernel, unsigned warp, Extent grid,
                         Extent threads) {
  for (const auto& [slot, value] : kernel.constants) registers[slot].fill(value);
  registers[kWarpId].fill(warp);
  for (int lane = 0; lane < kWarpSize; ++lane) {
    const Extent thread = coordinates(warp * kWarpSize + lane, threads);
    for (int axis = 0; axis < 3; ++axis) {
      registers[kTid + axis][lane] = thread[axis];
      registers[kNtid + axis][lane] = threads[axis];
      registers[kNctaid + axis][lane] = grid[axis];
    }
    const Mask self = Mask{1} << lane;
    registers[kLaneId][lane] = lane;
    registers[kLanesEq][lane] = self;
    registers[kLanesLt][lane] = self - 1;
    registers[kLanesLe][lane] = self | (self - 1);
    registers[kLanesGt][lane] = ~(self | (self - 1));
    registers[kLanesGe][lane] = ~(self - 1);
  }
}

}  // namespace

void Warp::fail(const Instruction& instruction, int lane, const std::string& cause) const {
  fault(fmt::format("{}\n  at: {}\n  in block {}, thread {} of {}", cause, instruction.text,
                    registers[kCtaid][lane], registers[kTid][lane], block->kernel.name));
}

void run_kernel(Kernel& kernel, Extent grid, Extent threads, std::size_t dynamic_shared,
                void** arguments) {
  Block block{kernel, {}, {}, std::vector<Region*>(kernel.code.size())};
  // Vector loads may take in the padding after the last parameter.
  if (!kernel.parameters.empty())
    block.parameters.reset(kernel.parameters.back().first + kernel.parameters.back().second + 15);
  for (const auto& [offset, size] : kernel.parameters)
    std::memcpy(&block.parameters.bytes[offset], *arguments++, size);

  const unsigned count = threads[0] * threads[1] * threads[2];
  block.locals.reset(count * kernel.local_bytes);
  std::vector<Threads> warps((count + kWarpSize - 1) / kWarpSize);
  static std::vector<Register>& files = *new std::vector<Register>;
  files.resize(std::max(files.size(), warps.size() * kernel.slots));
  for (unsigned w = 0; w < warps.size(); ++w) {
    warps[w].block = &block;
    warps[w].registers = &files[std::size_t{w} * kernel.slots];
    set_fixed_registers(warps[w].registers, kernel, w, grid, threads);
  }

  const Order order = settings().order;
  std::uint64_t longest = 0;
  const std::uint64_t blocks = std::uint64_t{grid[0]} * grid[1] * grid[2];
  for (std::uint64_t b = 0; b < blocks; ++b) {
    const Extent place =
        coordinates(order == Order::kReverse && !kernel.orders_blocks ? blocks - 1 - b : b, grid);
    block.shared.reset(dynamic_shared > 0 ? kDynamicShared + dynamic_shared : kernel.static_shared);
    for (unsigned w = 0; w < warps.size(); ++w) {
      for (int axis = 0; axis < 3; ++axis) warps[w].registers[kCtaid + axis].fill(place[axis]);
      warps[w].start(kAllLanes >>
                     (kWarpSize - std::min<unsigned>(kWarpSize, count - w * kWarpSize)));
    }
    do {
      for (std::size_t w = 0; w < warps.size(); ++w)
        warps[order == Order::kReverse ? warps.size() - 1 - w : w].run(order);
    } while (pass_barrier(warps));
    for (const Threads& warp : warps) longest = std::max(longest, warp.instructions);
  }
  kernel.counts.span += longest;
  ++kernel.counts.launches;
}

}  // namespace cudasim
