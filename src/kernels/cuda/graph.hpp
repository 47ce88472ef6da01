// Graphs that live in a GPU's memory.
#pragma once

#include <cstdint>
#include <memory>

#include "kernels/cuda/context.hpp"

namespace crep_gpu::kernels::cuda {

std::shared_ptr<const Resident> upload_graph(const Context& context, const CsrView& graph);

/// Sorts the edges, adds up repeats, and drops loops and zeros.
BuiltGraph build_graph(const Context& context, const LooseEdges& edges);

/// From PairKeys in any order, each of which adds 1 to its edge's weight.
std::shared_ptr<const Resident> count_edges(const Context& context, std::size_t nodes,
                                            DeviceArray<std::uint64_t> keys);

std::vector<Pair> list_pairs(const Context& context, const CsrView& graph, const Fold& fold,
                             std::size_t step);
WeightSummary summarise_weights(const Context& context, const CsrView& graph);

/// It is defined with the back end.
std::unique_ptr<Backend> backend_on(std::shared_ptr<const Context> context);

}  // namespace crep_gpu::kernels::cuda
