// From an opcode and its modifiers to the function that runs it.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include "kernel.hpp"

namespace cudasim {

using Handler = decltype(Instruction::run);

/// An opcode, split at its dots. A decoder takes the modifiers that it understands; any that are
/// left make the instruction unknown.
struct Opcode {
  std::string name;
  std::vector<std::string> modifiers;
  /// How many slots each operand has.
  std::vector<int> widths;

  bool take(std::string_view modifier) {
    const auto found = std::ranges::find(modifiers, modifier);
    if (found == modifiers.end()) return false;
    modifiers.erase(found);
    return true;
  }

  /// The last modifier, which is the type.
  std::string take_last() {
    if (modifiers.empty()) return {};
    std::string last = std::move(modifiers.back());
    modifiers.pop_back();
    return last;
  }
};

// Each sets `instruction.run` if the opcode is one of its own.
void decode_arithmetic(Opcode& opcode, Instruction& instruction);
void decode_conversion(Opcode& opcode, Instruction& instruction);
void decode_access(Opcode& opcode, Instruction& instruction, Kernel& kernel);
void decode_collective(Opcode& opcode, Instruction& instruction);

template <class T>
T from_bits(std::uint64_t bits) {
  if constexpr (std::is_same_v<T, float>) {
    return std::bit_cast<float>(std::uint32_t(bits));
  } else if constexpr (std::is_same_v<T, double>) {
    return std::bit_cast<double>(bits);
  } else if constexpr (std::is_same_v<T, bool>) {
    return (bits & 1) != 0;
  } else {
    return T(bits);
  }
}

template <class T>
std::uint64_t to_bits(T value) {
  if constexpr (std::is_same_v<T, float>) {
    return std::bit_cast<std::uint32_t>(value);
  } else if constexpr (std::is_same_v<T, double>) {
    return std::bit_cast<std::uint64_t>(value);
  } else {
    return std::uint64_t(value);
  }
}

/// The handler of `d = F(a, b, ...)`, where the sources have these types.
template <class... Sources, class F>
Handler lanewise(F /*stateless*/) {
  return [](Warp& warp, const Instruction& instruction, Mask lanes) {
    [&]<std::size_t... kIndex>(std::index_sequence<kIndex...>) {
      std::uint64_t* const result = warp.registers[instruction.slots[0]].data();
      const std::uint64_t* const sources[] = {
          warp.registers[instruction.slots[kIndex + 1]].data()...};
      for_lanes(lanes, [&](int lane) {
        result[lane] = to_bits(F()(from_bits<Sources>(sources[kIndex][lane])...));
      });
    }
    (std::index_sequence_for<Sources...>());
  };
}

// Each calls `make(T())` for the C++ type of a PTX type, or returns null if it has none.

template <class Make>
Handler with_integer(std::string_view type, const Make& make) {
  if (type == "s16") return make(std::int16_t());
  if (type == "s32") return make(std::int32_t());
  if (type == "s64") return make(std::int64_t());
  if (type == "u16" || type == "b16") return make(std::uint16_t());
  if (type == "u32" || type == "b32") return make(std::uint32_t());
  return type == "u64" || type == "b64" ? make(std::uint64_t()) : nullptr;
}

template <class Make>
Handler with_float(std::string_view type, const Make& make) {
  return type == "f32" ? make(float()) : type == "f64" ? make(double()) : nullptr;
}

template <class Make>
Handler with_any(std::string_view type, const Make& make) {
  if (type == "s8") return make(std::int8_t());
  if (type == "u8" || type == "b8") return make(std::uint8_t());
  return type.starts_with('f') ? with_float(type, make) : with_integer(type, make);
}

}  // namespace cudasim
