// Which column of an edge list is its weight, where no option says.
#pragma once

#include <optional>
#include <string>

#include "host/io/tables/ends.hpp"

namespace crep_gpu::host {

struct ChosenWeight {
  /// Empty if each row counts as 1.
  std::optional<std::size_t> column{};
  /// A column of numbers that was passed over, and could be it.
  std::optional<std::size_t> passed{};
};

/// Throws a Question. `layer` and `time` are the columns that the options name.
ChosenWeight choose_weight(const Sample& sample, const ChosenEnds& chosen,
                           std::optional<std::size_t> layer, std::optional<std::size_t> time);

}  // namespace crep_gpu::host
