// Groups that are told by where their edges go: a degree-corrected block model with a rate for each
// ordered pair of groups (Karrer and Newman, Phys. Rev. E 83, 016107).
#pragma once

#include <algorithm>

#include "host/blocks/description.hpp"
#include "kernels/grouping.hpp"

namespace crep_gpu::host {

/// Both take the counts of all flows.
Description describe_flows(const kernels::FlowCounts& counts);
kernels::FlowOdds odds_of(const kernels::FlowCounts& counts);

/// Makes a few of the merges that lead to the best number of groups from `least` to `most`. Returns
/// whether there were any.
bool merge_flows(kernels::Level& level, GroupId least, GroupId most);

/// The nats by which a flow between two of so many groups must stand out to be given a rate.
double least_surprise(GroupId count);

/// Such flows between dense groups.
struct UnevenFlows {
  /// What they add to the log-likelihood.
  double surprise = 0.0;
  /// By group: whether it sends or receives any.
  std::vector<bool> takes_part;
};

/// Of a level that has been assigned its groups.
UnevenFlows uneven_flows(const kernels::Level& level);

/// Those that deserve a rate of their own: all, if there are pairs enough for each.
kernels::FlowCounts notable_flows(const kernels::Level& level, double pairs);

}  // namespace crep_gpu::host
