#pragma once

#include <string>

#include "crep_gpu/reciprocity.hpp"

namespace crep_gpu::host {

/// An alluvial diagram of the communities, their events, and reciprocity over time. Empty unless
/// the model or the result, which may be null, has a timeline.
std::string time_section(const Model& model, const ReciprocityResult* reciprocity);

}  // namespace crep_gpu::host
