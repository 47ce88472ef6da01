// Fits the nodes' beliefs in given groups, and those groups' rates, by EM.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "host/blocks/attributes.hpp"
#include "host/blocks/optimiser.hpp"
#include "host/blocks/partition.hpp"

namespace crep_gpu::host {

class BeliefFit {
 public:
  BeliefFit(kernels::Grouping& grouping, const kernels::BeliefSpec& spec, std::size_t slices,
            Optimiser& optimiser);

  /// By visit. A group never gains members in a slice in which it has none here.
  void assign(std::span<const GroupId> groups, GroupId count);
  void run(const kernels::AttributePrior& attribute_prior = {});
  std::vector<kernels::Membership> likeliest() const { return beliefs_->likeliest(); }

  struct Split {
    std::size_t slice;
    GroupId parent, child;
  };

  /// In the order of time. Their nodes move together, so one alone need not pay for that.
  std::vector<Split> splits;
  /// As in BeliefRule. Each sweep estimates it anew.
  double stay = 0.95;

 private:
  kernels::BeliefRule rule_of(const kernels::BeliefSums& sums);

  std::unique_ptr<kernels::Beliefs> beliefs_;
  std::size_t slices_;
  Optimiser& optimiser_;
  GroupId count_ = 0;
  std::vector<kernels::GroupOdds> odds_;
};

/// Moves each node to its likeliest group, under the optimiser's rules. `attributes` may be null,
/// and are used if they tell of the groups. `pinned` nodes stay.
Partition settle_beliefs(kernels::Grouping& grouping, Optimiser& optimiser, const Partition& from,
                         Attributes* attributes, std::span<const std::uint32_t> pinned);

}  // namespace crep_gpu::host
