// Which options and kinds of graph go together in `find_communities`.
#pragma once

#include "crep_gpu/communities.hpp"

namespace crep_gpu::host {

/// Throws OptionError, with the names of both, if two features in use cannot be combined. Without a
/// graph, it checks the options alone.
void refuse_clashes(const CommunityOptions& options, const Graph* graph = nullptr);

}  // namespace crep_gpu::host
