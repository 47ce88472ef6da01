#pragma once

#include "host/blocks/search.hpp"

namespace crep_gpu::host {

/// The cost of stating groups is too high a bar for a component of a few hundred pairs. For each
/// that `found` leaves whole, this sets its best few groups beside those of graphs with the same
/// degrees and random pairs, and takes them if they are far ahead. The graph must be small.
Partition with_groups_beyond_chance(kernels::Grouping& grouping, const Graph& graph,
                                    Partition found, std::uint64_t seed, Monitor& monitor);

}  // namespace crep_gpu::host
