// What the commands print about time.
#pragma once

#include "cli/report.hpp"
#include "crep_gpu/reciprocity.hpp"

namespace crep_gpu::cli {

// These do nothing unless there is a timeline.

/// `repeat`, `reply`, their errors, `slices` and `events`.
void add_timeline(Json& json, const std::optional<Timeline>& timeline);
void print_memory(const std::optional<Timeline>& timeline);
/// Up to so many slices, and so many events.
void print_timeline(const std::optional<Timeline>& timeline, std::size_t rows);

void add_delay(Json& json, const ReciprocityResult& result);

}  // namespace crep_gpu::cli
