// How much shorter the description of a graph is with dense groups than without. The formula is in
// kernels/common/description.hpp.
#pragma once

#include <span>
#include <vector>

#include "kernels/common/description.hpp"

namespace crep_gpu::host {

using kernels::GroupId;

/// In nats, against one group.
struct Description {
  /// The log-likelihood that the groups gain.
  double log_likelihood = 0.0;
  /// That, less the cost of stating them and their rates.
  double savings = 0.0;
  /// The part of the savings that is owed to the weights.
  double weights = 0.0;
  /// The rate between groups, relative to what degrees alone suggest.
  double omega = 1.0;
  GroupId count = 0;
};

/// Of each scope, at its likeliest rates.
std::vector<Description> describe_scopes(std::span<const kernels::Sums> groups,
                                         std::span<const kernels::Sums> scopes,
                                         const kernels::Terms& terms = {});

/// The same scopes, as one.
Description describe_whole(std::vector<kernels::Sums> groups, std::span<const kernels::Sums> scopes,
                           const kernels::Terms& terms = {});

/// The rates for moves among these groups, which are all of a graph's, as one scope.
kernels::Baseline baseline_of_whole(std::vector<kernels::Sums> groups);

}  // namespace crep_gpu::host
