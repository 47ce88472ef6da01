// Groups that are told by where their edges go: a degree-corrected block model with a rate for each
// ordered pair of groups (Karrer and Newman, Phys. Rev. E 83, 016107).
#pragma once

#include <algorithm>

#include "host/blocks/optimiser.hpp"
#include "host/blocks/partition.hpp"

namespace crep_gpu::host {

class FlowSearch {
 public:
  /// A node that is in no group starts in the first.
  FlowSearch(kernels::Grouping& grouping, Optimiser& optimiser, Clustering start)
      : grouping_(grouping),
        optimiser_(optimiser),
        groups_(std::move(start.groups)),
        count_(start.count) {
    std::ranges::replace(groups_, kernels::kNoGroup, 0);
  }

  /// A few greedy moves: enough to tell whether the start is worth settling.
  Description glance();
  /// Moves nodes and merges groups, to a number from `least` to `most`, until neither helps.
  Partition settle(GroupId least, GroupId most);
  /// Greedy moves alone, for groups that are nearly right. The pinned nodes stay.
  Partition follow(std::span<const std::uint32_t> pinned = {});
  /// The groups as they are, with each node's confidence.
  Partition weigh();

 private:
  Partition result(std::vector<float> confidence) const;
  std::vector<float> move(kernels::Choice choice, int sweeps);
  bool merge(GroupId least, GroupId most);

  kernels::Grouping& grouping_;
  Optimiser& optimiser_;
  std::vector<GroupId> groups_;
  GroupId count_;
  std::span<const std::uint32_t> pinned_;
};

/// The nats by which a flow between two of so many groups must stand out to be given a rate.
double least_surprise(GroupId count);

/// Such flows between dense groups.
struct UnevenFlows {
  /// What they add to the log-likelihood.
  double surprise = 0.0;
  /// By group: whether it sends or receives any.
  std::vector<bool> takes_part;
};

UnevenFlows uneven_flows(kernels::Grouping& grouping, const Partition& partition);

}  // namespace crep_gpu::host
