#include "host/blocks/leaves.hpp"

#include <algorithm>

#include "crep_gpu/error.hpp"

namespace crep_gpu::host {

TreeLeaves leaves_of(const Partition& groups, bool has_flows) {
  const Objective& objective = groups.objective;
  return {{groups.groups.host().begin(), groups.groups.host().end()},
          objective.weighted,
          objective.penalty,
          objective.is_patchy,
          has_flows};
}

Partition partition_of(kernels::Grouping& grouping, std::size_t nodes, const TreeLeaves& leaves) {
  const auto is_group = [&](int k) { return k >= -1 && k < std::int64_t(nodes); };
  if (leaves.groups.size() != nodes || !std::ranges::all_of(leaves.groups, is_group))
    throw InputError(
        "the result has no merge tree of this graph; give the graph that it was made of");
  return numbered_partition(
      *grouping.level(leaves.weighted),
      {{leaves.groups.begin(), leaves.groups.end()}, GroupId(std::ranges::max(leaves.groups) + 1)},
      {Structure::kDenseInside, leaves.weighted, leaves.penalty, leaves.patchy});
}

}  // namespace crep_gpu::host
