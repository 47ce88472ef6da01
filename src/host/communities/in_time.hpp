// What `find_communities` does for a log.
#pragma once

#include "host/communities/choose_groups.hpp"
#include "host/time/tracking.hpp"

namespace crep_gpu::host {

/// With the nodes of any earlier timeline. Throws OptionError for options that a log cannot take.
Graph log_to_follow(const Graph& log, const CommunityOptions& options);

/// The sum in which the search for groups begins.
Graph graph_to_search(const Graph& log);

/// In the place of a search, the last groups of the earlier timeline.
Found groups_so_far(const SearchContext& context);

/// Follows the groups of the log's sum through its slices, and leaves each node's last in their
/// place.
Tracked follow_in_time(const SearchContext& context, const Graph& log, Found& found,
                       CommunityResult& result);

void add_timeline(Model& model, Timeline timeline, const Graph& log);

}  // namespace crep_gpu::host
