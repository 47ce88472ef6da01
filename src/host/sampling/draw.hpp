#pragma once

#include "crep_gpu/sample.hpp"
#include "kernels/backend.hpp"

namespace crep_gpu::host {

/// A sample, left where it was drawn. Without a back end, it opens the one that the options name.
Graph draw_graph(const Model& model, const SampleOptions& options, kernels::Backend* backend);

}  // namespace crep_gpu::host
