// A drawing as SVG.
#pragma once

#include <string>

#include "crep_gpu/report.hpp"

namespace crep_gpu::host {

std::string picture_svg(const Drawing& drawing, const Labels& labels);

}  // namespace crep_gpu::host
