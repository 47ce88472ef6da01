// Whether groups that are told by their flows describe a graph, or a part of it, better than dense
// ones do.
#pragma once

#include <optional>

#include "host/communities/problem.hpp"

namespace crep_gpu::host {

/// `dense` is what the free search found, and `to_beat` the savings of the dense groups that would
/// be reported. Dense groups that take no part in flows are kept as the search's start.
std::optional<Partition> choose_flows(Problem& problem, const Partition& dense, double to_beat);

}  // namespace crep_gpu::host
