// From the levels that were found to the groups of the model.
#pragma once

#include "host/blocks/levels.hpp"
#include "host/communities/problem.hpp"

namespace crep_gpu::host {

/// Adds the levels below, and chooses the one that `--level` names.
void complete_levels(Problem& problem, Hierarchy& hierarchy);

/// The reported level, with each node's confidence, and with the nodes that have no pair placed as
/// far as they are fixed or have attributes. It fills in the result's levels and changes.
Partition reported_groups(Problem& problem, Hierarchy hierarchy, CommunityResult& result);

/// Empty if none has a name.
std::vector<std::string> names_of(const Problem& problem, const Partition& groups);

}  // namespace crep_gpu::host
