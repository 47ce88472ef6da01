// Nested levels of groups. Those above the search's own are cuts of its merge tree, and those below
// are divisions.
#pragma once

#include <vector>

#include "host/blocks/optimiser.hpp"

namespace crep_gpu::host {

struct Hierarchy {
  const Partition& reported() const { return levels[chosen]; }

  /// Finest first. Each one's groups lie inside those of the next.
  std::vector<Partition> levels;
  /// As in CommunityLevel.
  std::vector<double> savings;
  /// The level that the search found, and the one to report.
  std::size_t searched = 0, chosen = 0;
};

template <bool kReading>
void transfer(Archive<kReading>& archive, Hierarchy& h) {
  archive(h.levels, h.savings, h.searched, h.chosen);
}

inline Hierarchy one_level(const Partition& partition) {
  return {{partition}, {partition.described.savings}};
}

/// These groups, and the cuts of their merge tree that stand out. If it `may_merge`, it chooses the
/// one that lasts longest, unless the groups are a level of the graph themselves.
Hierarchy with_levels_above(kernels::Grouping& grouping, const Optimiser& optimiser,
                            const Partition& groups, bool may_merge);

/// These groups of up to `most` nodes, and cuts of their merge tree with ever higher bounds.
Hierarchy with_bounded_levels(kernels::Grouping& grouping, const Partition& groups,
                              std::size_t most);

/// Divides the finest level again and again, for as long as that pays.
void add_levels_below(kernels::Grouping& grouping, Optimiser optimiser, Hierarchy& hierarchy);

/// Puts a level under the finest, unless it has no more groups.
void add_finest(kernels::Grouping& grouping, Partition finer, Hierarchy& hierarchy);

/// Whether the groups look like patches of a mesh or a cloud, whose size is arbitrary.
bool has_no_scale(const Hierarchy& hierarchy);

}  // namespace crep_gpu::host
