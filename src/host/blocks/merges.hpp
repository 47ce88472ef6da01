#pragma once

#include <vector>

#include "host/blocks/description.hpp"

namespace crep_gpu::host {

/// The numbers of groups that may be chosen.
struct CountRange {
  GroupId least;
  GroupId most;
};

struct Merged {
  /// For each old group.
  std::vector<GroupId> names;
  GroupId count;
};

/// Merges the likeliest two groups again and again, and returns the point on that path, within the
/// range, with the most savings. Empty groups go. `size` counts them too.
Merged best_merges(Description& description, GroupId size, CountRange range);

/// Joins the pieces of each parent group into two halves, or leaves it whole if it has one piece.
/// The two largest pieces begin them, and each other goes to the half that it is denser with.
Merged halves_of(const kernels::GroupCounts& pieces, const std::vector<GroupId>& parents,
                 GroupId parent_count);

}  // namespace crep_gpu::host
