#pragma once

#include <algorithm>
#include <cmath>

#include "host/graph/shard.hpp"
#include "kernels/backend.hpp"

namespace crep_gpu::host {

/// The graph where the back end can use it. On a GPU, so is all that is then made from it.
inline Graph place(const Graph& graph, kernels::Backend& backend) {
  const auto& resident = GraphData::head_of(graph).resident;
  if (resident && backend.name() == "cuda:" + std::to_string(resident->device())) return graph;
  if (graph.is_shard() && !communicator_of(graph)->is_working()) refuse_shard();
  Graph copy = GraphData::on_host(graph);
  const GraphData& data = GraphData::held(copy);
  auto adopted = backend.adopt({data.offsets, data.targets,
                                has_unit_weights(copy) ? std::span<const double>() : data.weights});
  return adopted ? data.on_device(std::move(adopted), &copy) : copy;
}

/// A graph as a back end takes it, with its weights times `scale`. One that is on a GPU must have
/// been placed for that back end.
inline kernels::CsrView csr_view(const Graph& graph, double scale = 1.0) {
  if (graph.is_shard() && !communicator_of(graph)->is_working()) refuse_shard();
  const GraphData& data = GraphData::head_of(graph);
  kernels::CsrView view{{},
                        data.targets,
                        data.weights,
                        scale,
                        data.total_weight * scale,
                        data.byte_weights,
                        data.resident,
                        shard_of(graph)};
  if (!data.resident) view.offsets = data.offsets;
  return view;
}

/// Scales the weights to a mean near 1, by a power of two, which is exact. The floors and float32's
/// range then suit any graph.
inline kernels::CsrView scaled_view(const Graph& graph) {
  const double mean = graph.total_weight() / double(graph.edges());
  return csr_view(graph, std::ldexp(1.0, -std::clamp(std::ilogb(mean), -1000, 1000)));
}

}  // namespace crep_gpu::host
