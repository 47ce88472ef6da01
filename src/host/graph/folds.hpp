#pragma once

#include "crep_gpu/graph.hpp"
#include "kernels/csr.hpp"

namespace crep_gpu::host {

using kernels::Fold;

/// The graph with this fold's entries set to zero. It keeps every node.
Graph without(const Graph& graph, const Fold& fold);

}  // namespace crep_gpu::host
