#pragma once

#include "host/graph/graph_data.hpp"
#include "kernels/backend.hpp"

namespace crep_gpu::host {

/// A graph as a back end takes it, with its weights times `scale`.
inline kernels::CsrView csr_view(const Graph& graph, double scale = 1.0) {
  return {graph.offsets(),
          graph.targets(),
          graph.weights(),
          scale,
          graph.total_weight() * scale,
          GraphData::of(graph).byte_weights};
}

}  // namespace crep_gpu::host
