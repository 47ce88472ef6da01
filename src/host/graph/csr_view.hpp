#pragma once

#include <algorithm>
#include <cmath>

#include "host/graph/graph_data.hpp"
#include "kernels/backend.hpp"

namespace crep_gpu::host {

/// The graph where the back end can use it. On a GPU, so is all that is then made from it.
inline Graph place(const Graph& graph, kernels::Backend& backend) {
  const auto& resident = GraphData::head_of(graph).resident;
  if (resident && backend.name() == "cuda:" + std::to_string(resident->device())) return graph;
  Graph copy = GraphData::on_host(graph);
  auto adopted = backend.adopt({copy.offsets(), copy.targets(), copy.weights()});
  return adopted ? GraphData::of(copy).on_device(std::move(adopted), &copy) : copy;
}

/// A graph as a back end takes it, with its weights times `scale`. One that is on a GPU must have
/// been placed for that back end.
inline kernels::CsrView csr_view(const Graph& graph, double scale = 1.0) {
  if (const auto& resident = GraphData::head_of(graph).resident)
    return {{}, {}, {}, scale, graph.total_weight() * scale, false, resident};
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
