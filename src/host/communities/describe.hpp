#pragma once

#include "crep_gpu/communities.hpp"
#include "host/communities/reply_fit.hpp"

namespace crep_gpu::host {

/// `describe_communities`, with the pairs of that graph, and perhaps a fit of their replies.
std::vector<Community> describe(kernels::Grouping& grouping, const Model& model, const Graph& graph,
                                const ReplyFit* replies = nullptr);

/// The part of that which follows from so many communities' members alone. `parts` are by node of
/// the model, and `groups` by node of the graph.
std::vector<Community> describe_members(kernels::Grouping& grouping,
                                        const kernels::ByNode<kernels::MainPart>& parts,
                                        const kernels::ByNode<kernels::GroupId>& groups,
                                        kernels::GroupId count);
/// And the part that follows from the model's names and attributes.
void add_names(std::vector<Community>& communities, const Model& model);

}  // namespace crep_gpu::host
