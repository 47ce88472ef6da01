#pragma once

#include "crep_gpu/sample.hpp"

namespace crep_gpu::host {

/// A look-alike log from a model that has a timeline, slice after slice. Each slice has about as
/// many edges as the data's.
Graph sample_log(const Model& model, const Timeline& timeline, const SampleOptions& options);

}  // namespace crep_gpu::host
