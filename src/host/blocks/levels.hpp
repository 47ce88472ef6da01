// Communities within communities. A level below is the same search inside each group, as a graph of
// its own. A level above is the same search with the groups as nodes, on the pairs between them.
// Either is kept only if it shortens the description, as in Peixoto's nested model (Phys. Rev. X 4,
// 011047).
#pragma once

#include <functional>

#include "host/blocks/optimiser.hpp"
#include "host/blocks/partition.hpp"

namespace crep_gpu::host {

/// What the search finds inside each group of a partition.
class Division {
 public:
  /// It assigns the groups to `level`.
  Division(kernels::Level& level, Optimiser optimiser, const Partition& whole);

  /// Of one group's pieces, against the group in one piece.
  const Description& of(GroupId group) const { return described_[group]; }
  /// Whether they save more than it takes to say that this group has any.
  bool pays(GroupId group) const;
  /// The level in which the chosen groups are split. It saves what those do.
  Clustering split(const std::function<bool(GroupId)>& chosen) const;
  /// The chance that each node is in the right piece. Empty if they were not settled.
  const std::vector<float>& confidence() const { return confidence_; }

 private:
  std::vector<GroupId> groups_, pieces_;
  GroupId count_, piece_count_;
  std::vector<Description> described_;
  std::vector<float> confidence_;
};

/// The levels that are nested with this one, finest first, and its own place among them.
struct Hierarchy {
  std::vector<Clustering> all;
  std::size_t base = 0;
};

template <bool kReading>
void transfer(Archive<kReading>& archive, Hierarchy& t) {
  archive(t.all, t.base);
}

/// The other levels are numbered from the largest group down.
Hierarchy levels_around(kernels::Grouping& grouping, Optimiser optimiser, const Partition& base);

}  // namespace crep_gpu::host
