#pragma once

#include <optional>

#include "host/blocks/search.hpp"

namespace crep_gpu::host {

/// The cost of stating groups is too high a bar for a graph of a few hundred pairs. This sets its
/// best few groups beside those of graphs with the same degrees and random pairs. It gives
/// nothing for a larger graph, and unless they are far ahead.
std::optional<Partition> groups_beyond_chance(const Graph& given, std::uint64_t seed,
                                              Monitor& monitor);

}  // namespace crep_gpu::host
