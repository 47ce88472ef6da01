#pragma once

#include <span>
#include <string>

#include "crep_gpu/communities.hpp"
#include "host/report/members.hpp"

namespace crep_gpu::host {

/// The coarsest level's communities, each of which opens to show those inside it. Empty for one
/// level.
std::string levels_section(std::span<const CommunityLevel> levels, std::size_t reported,
                           const Members& members);

}  // namespace crep_gpu::host
