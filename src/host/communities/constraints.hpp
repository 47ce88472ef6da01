// What the user asks of the groups, in the search's terms.
#pragma once

#include <string>
#include <vector>

#include "crep_gpu/communities.hpp"
#include "host/blocks/sizes.hpp"
#include "host/jobs/identity.hpp"

namespace crep_gpu::host {

struct Constraints {
  /// Throws OptionError or InputError, with the reason, if the graph cannot meet the options.
  Constraints(const Graph& graph, kernels::Grouping& grouping, const CommunityOptions& options,
              std::vector<std::string>& notes);

  /// Whether the options ask for anything but a number of groups.
  bool is_on() const { return old || bounds || !fixed.nodes.empty(); }

  FixedNodes fixed;
  std::vector<std::string> names;
  std::optional<SizeBounds> bounds;
  /// The earlier result's main communities, on this graph's nodes.
  std::optional<Clustering> old;
  bool old_has_flows = false;
};

/// Throws OptionError if one of these options has a wrong value.
void validate_constraints(const CommunityOptions& options);

/// Those that are set, for a checkpoint.
Identity constraints_identity(const CommunityOptions& options);

/// The connected components. A node without a pair is in none.
Clustering components_of(kernels::Grouping& grouping);

}  // namespace crep_gpu::host
