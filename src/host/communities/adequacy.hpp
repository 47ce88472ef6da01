// Whether a fitted model would give graphs like its own.
#pragma once

#include <string>
#include <vector>

#include "crep_gpu/graph.hpp"
#include "crep_gpu/model.hpp"
#include "kernels/grouping.hpp"

namespace crep_gpu::host {

/// Whether a model of counts has as many repeated edges as the graph, in all and among the edges
/// that are not returned. If it does not, its eta has taken up weights that are no replies.
bool explains_counts(const Model& model, const Graph& graph, const kernels::PairCounts& pairs);

/// Notes on what its samples would miss, and on an eta that lies at a bound.
std::vector<std::string> notes_on_fit(const Model& model, const Graph& graph,
                                      const kernels::PairCounts& pairs);

}  // namespace crep_gpu::host
