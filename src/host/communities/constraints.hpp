// What the user asks of the groups, in the search's terms.
#pragma once

#include <string>
#include <vector>

#include "crep_gpu/communities.hpp"
#include "host/blocks/carried_levels.hpp"
#include "host/blocks/sizes.hpp"
#include "host/jobs/identity.hpp"

namespace crep_gpu::host {

struct Constraints {
  /// Throws OptionError or InputError, with the reason, if the graph cannot meet the options.
  Constraints(const Graph& graph, kernels::Grouping& grouping, const CommunityOptions& options,
              std::vector<std::string>& notes);

  /// Whether the options ask for anything but a number of groups.
  bool is_on() const { return earlier || bounds || !fixed.nodes.empty(); }

  bool hold_for(const Partition& groups) const {
    return holds(fixed, groups) && (!bounds || holds(*bounds, groups));
  }

  FixedNodes fixed;
  std::vector<std::string> names;
  std::optional<SizeBounds> bounds;
  std::optional<EarlierLevels> earlier;
  bool earlier_has_flows = false;
};

/// Throws OptionError if one of these options has a wrong value.
void validate_constraints(const CommunityOptions& options);

/// Those that are set, for a checkpoint.
Identity constraints_identity(const CommunityOptions& options);

}  // namespace crep_gpu::host
