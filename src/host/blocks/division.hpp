// Communities within communities, which are kept only if they shorten the description, as in
// Peixoto's nested model (Phys. Rev. X 4, 011047).
#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "host/blocks/optimiser.hpp"

namespace crep_gpu::host {

/// What the search finds inside each group of a partition, as a graph of its own.
class Division {
 public:
  /// With a `sample`, only the groups that have a 1 there are searched, and only roughly.
  Division(kernels::Grouping& grouping, Optimiser optimiser, const Partition& whole,
           const std::vector<std::uint8_t>& sample = {});

  /// Of one group's parts, against the group in one piece.
  const Description& of(GroupId group) const { return described_[group]; }
  /// Whether they save more than it takes to say that this group has any.
  bool pays(GroupId group) const;
  /// The partition in which the chosen groups are split.
  Partition split(const std::function<bool(GroupId)>& chosen) const;

 private:
  Objective objective_;
  std::unique_ptr<kernels::Level> level_, inner_;
  std::vector<Description> described_;
};

/// Splits each group that clearly has groups of its own. The resolution limit hides those.
Partition with_clear_parts(kernels::Grouping& grouping, const Optimiser& optimiser,
                           Partition whole);

/// Splits each group whose parts pay.
Partition finer_than(kernels::Grouping& grouping, const Optimiser& optimiser,
                     const Partition& whole);

}  // namespace crep_gpu::host
