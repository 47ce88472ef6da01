// What a drawing shows of whole communities: their names, their colours, and the flows between
// them.
#pragma once

#include "host/report/members.hpp"

namespace crep_gpu::host {

/// Sets the drawing's legend, and the values of its nodes and discs.
void colour_by(Drawing& drawing, const Members& members, const Groups& attribute);

/// The flows that are heavier than an even spread, from the heaviest down.
std::vector<Drawing::Arrow> standing_out(const Matrix& flows);

/// Names the largest discs, as far as their names do not cover one another.
void name_discs(Drawing& drawing, const Members& members, std::span<const std::string> names);

}  // namespace crep_gpu::host
