#pragma once

#include "crep_gpu/communities.hpp"
#include "host/communities/reply_fit.hpp"

namespace crep_gpu::host {

/// `describe_communities`, with the pairs of that graph, and perhaps a fit of their replies.
std::vector<Community> describe(kernels::Grouping& grouping, const Model& model, const Graph& graph,
                                const ReplyFit* replies = nullptr);

}  // namespace crep_gpu::host
