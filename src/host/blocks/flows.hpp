// Groups that are told by where their edges go: a degree-corrected block model with a rate for each
// ordered pair of groups (Karrer and Newman, Phys. Rev. E 83, 016107).
#pragma once

#include "host/blocks/climb.hpp"
#include "host/blocks/partition.hpp"

namespace crep_gpu::host {

class FlowSearch {
 public:
  /// From these groups, which are below `count`.
  FlowSearch(kernels::Grouping& grouping, Climber& climber, std::vector<GroupId> groups,
             GroupId count)
      : grouping_(grouping), climber_(climber), groups_(std::move(groups)), count_(count) {}

  /// A few greedy moves: enough to tell whether the start is worth settling. Returns the
  /// log-likelihood.
  double glance();
  /// Moves nodes and merges groups, to a number from `least` to `most`, until neither helps.
  Partition settle(GroupId least, GroupId most);
  /// Greedy moves alone, for groups that were right for an earlier graph.
  Partition follow() { return result(move(kernels::Choice::kBest, 3)); }

 private:
  Partition result(std::vector<float> confidence) const;
  std::vector<float> move(kernels::Choice choice, int sweeps);
  bool merge(GroupId least, GroupId most);

  kernels::Grouping& grouping_;
  Climber& climber_;
  std::vector<GroupId> groups_;
  GroupId count_;
};

/// The nats by which a flow between two of so many groups must stand out to be given a rate.
double least_surprise(GroupId count);

/// What such flows add to the log-likelihood of dense groups.
double surprise_of_flows(kernels::Grouping& grouping, const Partition& partition);

}  // namespace crep_gpu::host
