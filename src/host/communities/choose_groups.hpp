#pragma once

#include "crep_gpu/communities.hpp"
#include "host/blocks/search.hpp"

namespace crep_gpu::host {

/// What each stage of `find_communities` works with.
struct Finding {
  const CommunityOptions& options;
  Likelihood likelihood;
  kernels::Backend& backend;
  Monitor& monitor;
  Journal& journal;

  /// The best model of a fit on this back end, with eta as the iterations left it.
  Model fit(const Graph& graph, const FitOptions& how) const;
};

/// The best partition that the search finds, dense inside or told by its flows.
Partition choose_groups(const Finding& finding, const Graph& graph, GroupSearch& search,
                        CountRange range);

}  // namespace crep_gpu::host
