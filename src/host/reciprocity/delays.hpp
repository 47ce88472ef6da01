// How long a reply takes.
#pragma once

#include <optional>

#include "crep_gpu/reciprocity.hpp"

namespace crep_gpu::host {

/// A turn is the time from an event to the next of its pair, if that runs the other way. Some turns
/// are coincidences, and a log whose times are shuffled has only those. The replies are the short
/// turns that the data has in excess of it. Empty if there is no such excess.
std::optional<ReplyDelay> reply_delay_of(const Graph& log, std::uint64_t seed);

}  // namespace crep_gpu::host
