#pragma once

#include <span>
#include <string>

#include "crep_gpu/report.hpp"

namespace crep_gpu::host {

/// Empty if there is no branch.
std::string tree_section(std::span<const TreeBranch> branches);

}  // namespace crep_gpu::host
