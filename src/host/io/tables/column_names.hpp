// What the names of a table's columns say about them.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace crep_gpu::host {

enum class NameHint {
  kUnknown,
  kSource,
  kTarget,
  kWeight,        ///< named `weight` or `w`
  kQuantity,      ///< named like a weight: `count`, `value`
  kOneOfWeights,  ///< `weight_2`, `layer1`
  kTime,
  kOther,  ///< known to be none of these: `id`, `type`
};

/// Case, spaces and punctuation in the name do not matter.
NameHint role_of(std::string_view name);

/// How two names say that their columns go together.
enum class Pairing {
  kNone,
  kNumbered,  ///< `team1` and `team2`
  kForward,   ///< `start_station` and `end_station`
  kBackward,
};

Pairing pairing_of(std::string_view first, std::string_view second);

/// Whether they name two kinds of thing, as `userId` and `movieId` do.
bool name_two_kinds(std::string_view first, std::string_view second);

/// In lower case. `PULocationID2` has the words pu, location, id and 2.
std::vector<std::string> name_words(std::string_view name);

/// Whether a word of the name is in `list`; see `listed`.
bool has_word(std::string_view name, std::string_view list);

/// `friend` for `friend2`, and empty for a name that does not end in a number.
std::string_view numbered_stem(std::string_view name);

}  // namespace crep_gpu::host
