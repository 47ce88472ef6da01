#pragma once

#include "host/communities/choose_groups.hpp"

namespace crep_gpu::host {

/// Finds the other levels, puts the one that is asked for in the place of the groups found, and
/// numbers and weighs them. It fills in the result's levels and changes, and returns the names of
/// the communities, if they have any. What changes the groups is added to the seconds of the
/// search.
std::vector<std::string> arrange(const SearchContext& context, const Graph& graph, Found& found,
                                 CommunityResult& result);

}  // namespace crep_gpu::host
