// The signs of a sample's edges.
#pragma once

#include "crep_gpu/model.hpp"
#include "host/graph/builder.hpp"

namespace crep_gpu::host {

/// The layers were drawn apart, a chunk each. An edge that got both signs keeps one, by a coin.
void keep_one_sign(std::span<EdgeChunk> layers, std::span<const std::string> names,
                   std::uint64_t seed);

/// If the model is signed, puts each edge of a log into a layer, by the layers' rates for its pair.
Graph with_drawn_signs(const Graph& log, const Model& model, std::uint64_t seed);

}  // namespace crep_gpu::host
