// What the names of a table's columns say about them.
#pragma once

#include <string_view>

namespace crep_gpu::host {

enum class ColumnRole {
  kUnknown,
  kSource,
  kTarget,
  kWeight,    ///< named `weight` or `w`
  kQuantity,  ///< named like a weight: `count`, `value`
  kLayer,     ///< one of several weights: `weight_2`, `layer1`
  kTime,
  kOther,  ///< known to be none of these: `id`, `type`
};

/// Case, spaces and punctuation in the name do not matter.
ColumnRole role_of(std::string_view name);

/// How two names say that their columns go together.
enum class Pairing {
  kNone,
  kNumbered,  ///< `team1` and `team2`
  kForward,   ///< `start_station` and `end_station`
  kBackward,
};

Pairing pairing_of(std::string_view first, std::string_view second);

/// Whether a word of the name is in `list`; see `listed`.
bool has_word(std::string_view name, std::string_view list);

/// `friend` for `friend2`, and empty for a name that does not end in a number.
std::string_view numbered_stem(std::string_view name);

}  // namespace crep_gpu::host
