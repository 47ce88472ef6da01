#pragma once

#include <string>

#include "crep_gpu/notes.hpp"

namespace crep_gpu::host {

/// For `take_notes` on this thread. A repeat is dropped.
void add_note(std::string note);

}  // namespace crep_gpu::host
