#pragma once

#include <string>

#include "crep_gpu/report.hpp"

namespace crep_gpu::host {

/// The model's layers and attributes, and the exchange between layers; empty if there are none.
std::string layers_section(const Model& model, const ReciprocityResult* reciprocity);

}  // namespace crep_gpu::host
