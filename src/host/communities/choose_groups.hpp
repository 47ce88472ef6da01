#pragma once

#include "host/blocks/levels.hpp"
#include "host/communities/problem.hpp"

namespace crep_gpu::host {

/// The groups to report, with the levels that led to them and those above. They meet the
/// constraints. A log has only the groups of its sum.
Hierarchy choose_groups(Problem& problem);

/// The first part of that: one level, without constraints.
Partition cut_groups(Problem& problem);

}  // namespace crep_gpu::host
