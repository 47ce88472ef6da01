#pragma once

#include <string>

#include "crep_gpu/reciprocity.hpp"

namespace crep_gpu::host {

/// The answer, the observed reciprocity beside its nulls, and the etas of communities and nodes.
std::string reciprocity_section(const ReciprocityResult& result);

}  // namespace crep_gpu::host
