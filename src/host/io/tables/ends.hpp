// Which columns of an edge list are its source and its target.
#pragma once

#include <span>

#include "host/io/tables/doubts.hpp"

namespace crep_gpu::host {

struct ChosenEnds {
  Ends ends;
  /// They were told by their cells, and not by their names or places.
  bool are_inferred = false;
};

/// Those that the options or the header name, and else the first columns that are not `taken`.
Ends customary_ends(const Document& document, const Sample& sample, const ReadOptions& options,
                    std::span<const std::size_t> taken);

/// The same, unless others are clearly better. Throws a Question.
ChosenEnds choose_ends(const Document& document, const Sample& sample, const ReadOptions& options,
                       std::span<const std::size_t> taken);

}  // namespace crep_gpu::host
