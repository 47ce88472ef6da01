#pragma once

#include <string>

#include "crep_gpu/notes.hpp"

namespace crep_gpu::host {

/// For `take_notes` on this thread. A repeat is dropped.
void add_note(std::string note);

/// That `auto` did not use a GPU, for this cause.
inline void note_passed_gpu(const std::string& cause) {
  add_note("the CPU did the work, and not a GPU: " + cause);
}

}  // namespace crep_gpu::host
