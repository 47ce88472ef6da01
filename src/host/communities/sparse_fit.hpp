// From groups to a sparse CRep model.
#pragma once

#include "host/communities/choose_groups.hpp"
#include "host/communities/reply_fit.hpp"

namespace crep_gpu::host {

struct SparseResult {
  Model model;
  /// Under `presence`, unless every edge is returned.
  std::optional<ReplyFit> replies{};
};

/// The tied model in which each node's main community is its group. It finds the further
/// communities of each node, up to `most` in all, and fits w and eta by EM. The graph is as the law
/// sees it.
SparseResult fit_sparse(const Finding& finding, const Graph& graph, const Partition& partition,
                        int most);

}  // namespace crep_gpu::host
