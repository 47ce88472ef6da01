#pragma once

#include <string>

#include "crep_gpu/labels.hpp"

namespace crep_gpu::host {

/// A note if some labels differ only in case, Unicode form or width, and otherwise nothing.
std::string lookalikes_note(const Labels& labels, std::string_view what);

}  // namespace crep_gpu::host
