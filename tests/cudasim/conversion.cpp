// mov and cvt.
#include <cmath>
#include <functional>

#include <limits>
#include "decoder.hpp"

namespace cudasim {
namespace {

/// `mov.b64 d, {low, high}` and its like. `detail` is the bits in a part.
void pack(Warp& warp, const Instruction& instruction, Mask lanes) {
  for_lanes(lanes, [&](int lane) {
    std::uint64_t whole = 0;
    for (std::size_t part = instruction.slots.size() - 1; part >= 1; --part) {
      whole = whole << instruction.detail |
              (warp.registers[instruction.slots[part]][lane] & ((1ULL << instruction.detail) - 1));
    }
    warp.registers[instruction.slots[0]][lane] = whole;
  });
}

void unpack(Warp& warp, const Instruction& instruction, Mask lanes) {
  for_lanes(lanes, [&](int lane) {
    const std::uint64_t whole = warp.registers[instruction.slots.back()][lane];
    for (std::size_t part = 0; part + 1 < instruction.slots.size(); ++part) {
      warp.registers[instruction.slots[part]][lane] = whole >> part * instruction.detail;
    }
  });
}

void decode_move(Opcode& opcode, Instruction& instruction) {
  const std::string type = opcode.take_last();
  const int parts = int(instruction.slots.size()) - 1;
  if (parts == 1) {
    instruction.run = lanewise<std::uint64_t>(std::identity());
    return;
  }
  instruction.detail = std::stoi(type.substr(1)) / parts;
  instruction.run = opcode.widths[0] == 1 ? pack : unpack;
}

template <class To, class From>
Handler conversion(Opcode& opcode) {
  if constexpr (std::is_floating_point_v<From> && std::is_integral_v<To>) {
    if (!opcode.take("rzi")) return nullptr;
    return lanewise<From>([](From a) {
      using Limits = std::numeric_limits<To>;
      return std::isnan(a)              ? To(0)
             : a <= From(Limits::min()) ? Limits::min()
             : a >= From(Limits::max()) ? Limits::max()
                                        : To(a);
    });
  } else {
    if constexpr (std::is_floating_point_v<To> && std::is_same_v<To, From>) {
      if (opcode.take("rni")) return lanewise<From>([](From a) { return std::nearbyint(a); });
      if (opcode.take("rmi")) return lanewise<From>([](From a) { return std::floor(a); });
      if (opcode.take("rpi")) return lanewise<From>([](From a) { return std::ceil(a); });
      if (opcode.take("rzi")) return lanewise<From>([](From a) { return std::trunc(a); });
      if (opcode.take("sat"))
        return lanewise<From>([](From a) { return std::fmin(std::fmax(a, From(0)), From(1)); });
    }
    opcode.take("rn");
    return lanewise<From>([](From a) { return To(a); });
  }
}

}  // namespace

void decode_conversion(Opcode& opcode, Instruction& instruction) {
  if (opcode.name == "mov") return decode_move(opcode, instruction);
  const std::string source = opcode.take_last();
  instruction.run = with_any(opcode.take_last(), [&](auto to) {
    return with_any(source,
                    [&](auto from) { return conversion<decltype(to), decltype(from)>(opcode); });
  });
}

}  // namespace cudasim
