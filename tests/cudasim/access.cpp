// Loads, stores and atomics, with their checks and their traffic counts.
#include <fmt/format.h>

#include <cstring>
#include <functional>

#include "decoder.hpp"
#include "settings.hpp"

namespace cudasim {
namespace {

enum Space : int { kGeneric, kGlobal, kShared, kParameter, kLocal };

/// Where shared memory lies among generic addresses.
constexpr std::uint64_t kSharedWindow = std::uint64_t{0x5a} << 56;
constexpr std::uint64_t kLocalWindow = std::uint64_t{0x5b} << 56;
constexpr std::uint64_t kParameterWindow = std::uint64_t{0x5c} << 56;

struct Place {
  std::uint8_t* bytes;
  std::uint8_t* written;
  bool must_be_written;
};

Place locate(Warp& warp, const Instruction& instruction, int lane, std::uint64_t address,
             std::size_t size) {
  Block& block = *warp.block;
  auto space = Space(instruction.detail);
  if (space == kGeneric)
    space = address >> 32 == kSharedWindow >> 32      ? kShared
            : address >> 32 == kLocalWindow >> 32     ? kLocal
            : address >> 32 == kParameterWindow >> 32 ? kParameter
                                                      : kGlobal;
  if (space != kGlobal) address = std::uint32_t(address);
  if (space == kLocal) {
    if (address + size > block.kernel.local_bytes)
      warp.fail(instruction, lane, "a thread's own array is used out of bounds");
    const std::size_t at = warp.registers[kTid][lane] * block.kernel.local_bytes + address;
    return {&block.locals.bytes.at(at), &block.locals.written[at], false};
  }

  Region* region = space == kShared      ? &block.shared
                   : space == kParameter ? &block.parameters
                                         : block.recent[instruction.index];
  if (space == kGlobal && (region == nullptr || !region->holds(address, size))) {
    region = block.recent[instruction.index] = find_region(address, size);
    if (region != nullptr && !region->managed && region->device != current_device())
      warp.fail(instruction, lane, "the memory is another device's");
  }
  const bool in_gap =
      space == kShared && address < kDynamicShared && address + size > block.kernel.static_shared;
  if (region == nullptr || !region->holds(address, size) || in_gap) {
    warp.fail(instruction, lane, fmt::format("{} bytes at {:#x} are out of bounds", size, address));
  }
  if ((address & (size - 1)) != 0)
    warp.fail(instruction, lane, fmt::format("{} bytes at {:#x} are misaligned", size, address));
  const std::size_t offset = address - region->base;
  return {&region->bytes[offset], &region->written[offset],
          space == kGlobal || (space == kShared && !block.kernel.from_library)};
}

void check_written(const Warp& warp, const Instruction& instruction, int lane, const Place& place,
                   std::size_t size) {
  // A struct's padding may come along, so it is enough that an element begins with written bytes.
  if (place.must_be_written && place.written[0] == 0)
    warp.fail(instruction, lane, fmt::format("uninitialised read of {} bytes", size));
}

void count_traffic(const Warp& warp, const Instruction& instruction, const Register& bases,
                   Mask lanes, std::size_t size) {
  static const bool wanted = !settings().counts.empty();
  if (!wanted || instruction.detail != kGlobal) return;
  Register addresses;
  auto* end = addresses.begin();
  for_lanes(lanes, [&](int lane) { *end++ = bases[lane] + instruction.offset; });
  std::sort(addresses.begin(), end);
  Counts& counts = warp.block->kernel.counts;
  for (auto* at = addresses.begin(); at != end; ++at) {
    counts.bytes += at == addresses.begin() || *at != at[-1] ? size : 0;
    counts.sectors += at == addresses.begin() || *at / 32 != at[-1] / 32 ? 1 : 0;
  }
}

template <class T>
void load(Warp& warp, const Instruction& instruction, Mask lanes) {
  const std::size_t count = instruction.slots.size() - 1;
  const Register& bases = warp.registers[instruction.slots.back()];
  count_traffic(warp, instruction, bases, lanes, count * sizeof(T));
  for_lanes(lanes, [&](int lane) {
    const Place place =
        locate(warp, instruction, lane, bases[lane] + instruction.offset, count * sizeof(T));
    check_written(warp, instruction, lane, place, count * sizeof(T));
    for (std::size_t n = 0; n < count; ++n) {
      T value;
      std::memcpy(&value, place.bytes + n * sizeof(T), sizeof(T));
      warp.registers[instruction.slots[n]][lane] = to_bits(value);
    }
  });
}

template <class T>
void store(Warp& warp, const Instruction& instruction, Mask lanes) {
  const std::size_t count = instruction.slots.size() - 1;
  const Register& bases = warp.registers[instruction.slots[0]];
  count_traffic(warp, instruction, bases, lanes, count * sizeof(T));
  for_lanes(lanes, [&](int lane) {
    const Place place =
        locate(warp, instruction, lane, bases[lane] + instruction.offset, count * sizeof(T));
    for (std::size_t n = 0; n < count; ++n) {
      std::memcpy(place.bytes + n * sizeof(T), &warp.registers[instruction.slots[n + 1]][lane],
                  sizeof(T));
      std::memset(place.written + n * sizeof(T), 1, sizeof(T));
    }
  });
}

enum class Atomic { kAdd, kMax, kExchangeIf };

template <class T, Atomic kKind>
void atomic_update(Warp& warp, const Instruction& instruction, Mask lanes) {
  for_lanes(lanes, [&](int lane) {
    const Place place =
        locate(warp, instruction, lane,
               warp.registers[instruction.slots[1]][lane] + instruction.offset, sizeof(T));
    check_written(warp, instruction, lane, place, sizeof(T));
    static const bool counted = !settings().counts.empty();
    if (counted && instruction.detail != kShared) {
      std::uint64_t& most = warp.block->kernel.counts.most_atomics;
      most = std::max(most, ++warp.block->atomics[place.bytes]);
    }
    T before;
    std::memcpy(&before, place.bytes, sizeof(T));
    const std::uint64_t operand = warp.registers[instruction.slots[2]][lane];
    std::uint64_t after = std::uint64_t(before) + operand;
    if (kKind == Atomic::kMax) after = std::uint64_t(std::max(before, T(operand)));
    if (kKind == Atomic::kExchangeIf)
      after = before == T(operand) ? warp.registers[instruction.slots[3]][lane] : before;
    std::memcpy(place.bytes, &after, sizeof(T));
    warp.registers[instruction.slots[0]][lane] = to_bits(before);
  });
}

Handler address_conversion(Opcode& opcode, Space space) {
  const bool to_space = opcode.take("to");
  if (space == kGlobal || ((space == kShared || space == kLocal) && to_space))
    return lanewise<std::uint64_t>(std::identity());
  if (space == kShared)
    return lanewise<std::uint32_t>([](std::uint32_t address) { return kSharedWindow | address; });
  if (space == kLocal)
    return lanewise<std::uint32_t>([](std::uint32_t address) { return kLocalWindow | address; });
  if (space == kParameter && !to_space)
    return lanewise<std::uint32_t>(
        [](std::uint32_t address) { return kParameterWindow | address; });
  return nullptr;
}

}  // namespace

void decode_access(Opcode& opcode, Instruction& instruction, Kernel& kernel) {
  const Space space = opcode.take("global")   ? kGlobal
                      : opcode.take("shared") ? kShared
                      : opcode.take("local")  ? kLocal
                      : opcode.take("param")  ? kParameter
                                              : kGeneric;
  const std::string type = opcode.take_last();
  instruction.detail = space;
  if (opcode.name == "cvta") {
    instruction.run = address_conversion(opcode, space);
    return;
  }
  // One thread runs at a time here, so ordering and caching hints change nothing.
  for (const char* const hint : {"volatile", "relaxed", "acquire", "release"})
    kernel.orders_blocks |= opcode.take(hint) && kernel.from_library;
  for (const char* const hint : {"gpu", "nc", "cg", "v2", "v4"}) opcode.take(hint);
  if (opcode.name == "ld")
    instruction.run = with_any(type, [](auto value) -> Handler { return load<decltype(value)>; });
  if (opcode.name == "st")
    instruction.run = with_any(type, [](auto value) -> Handler { return store<decltype(value)>; });
  // Floating-point atomics stay unknown, as their sums would not repeat on hardware.
  if (opcode.name != "atom") return;
  instruction.run = with_integer(type, [&]<class T>(T) -> Handler {
    if (opcode.take("max")) return atomic_update<T, Atomic::kMax>;
    if (opcode.take("cas")) return atomic_update<T, Atomic::kExchangeIf>;
    return opcode.take("add") ? atomic_update<T, Atomic::kAdd> : nullptr;
  });
}

}  // namespace cudasim
