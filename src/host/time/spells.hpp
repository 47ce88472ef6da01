// From the groups of the visits to a timeline's spells.
#pragma once

#include "host/blocks/partition.hpp"
#include "host/time/history.hpp"

namespace crep_gpu::host {

/// A node is also listed in the slices between its visits, and in those just after them in which it
/// may well have been silent by chance. The timeline tells how active it is.
std::vector<Spell> spells_of(const Visits& visits, const Clustering& groups,
                             std::span<const float> confidence, const Timeline& timeline);

/// Puts an earlier timeline's slices before those of the next, whose first lies at `offset` among
/// them. The first `kept` of the next give way to the earlier ones. Both have the same nodes.
void follow_on(const Timeline& earlier, std::size_t offset, std::size_t kept, Timeline& next);

/// Makes the groups agree with the timeline's events, from the slice `first_free` on. A few nodes
/// may be in a community before it is given off, or after it is taken in, and they go to the other
/// community of that event. Returns whether there were any.
bool follow_events(const Visits& visits, const Timeline& timeline, std::size_t first_free,
                   Clustering& groups);

}  // namespace crep_gpu::host
