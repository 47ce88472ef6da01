#pragma once

#include <algorithm>
#include <cmath>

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

/// Scales the weights to a mean near 1, by a power of two, which is exact. The floors and float32's
/// range then suit any graph.
inline kernels::CsrView scaled_view(const Graph& graph) {
  const double mean = graph.total_weight() / double(graph.edges());
  return csr_view(graph, std::ldexp(1.0, -std::clamp(std::ilogb(mean), -1000, 1000)));
}

}  // namespace crep_gpu::host
