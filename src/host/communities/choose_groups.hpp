#pragma once

#include "crep_gpu/communities.hpp"
#include "host/blocks/attributes.hpp"
#include "host/blocks/search.hpp"
#include "host/communities/constraints.hpp"
#include "host/jobs/journal.hpp"
#include "kernels/backend.hpp"

namespace crep_gpu::host {

/// What each stage of `find_communities` works with.
struct SearchContext {
  const CommunityOptions& options;
  Likelihood likelihood;
  kernels::Backend& backend;
  kernels::Grouping& grouping;
  Monitor& monitor;
  Journal& journal;
  const Constraints& constraints;
  /// The graph stands for several layers, and any weights that it has are known to be evidence.
  bool has_parts = false;
  /// Null without a table of nodes.
  Attributes* attributes = nullptr;

  /// The best model of a fit on this back end, with eta as the iterations left it.
  Model fit(const Graph& graph, const FitOptions& how) const;
};

struct Found {
  Partition partition;
  /// The connected components that have a pair; 0 if they were not counted.
  std::size_t components = 0;
  /// What the search ended with.
  double penalty = 1.0;
};

template <bool kReading>
void transfer(Archive<kReading>& archive, Found& f) {
  archive(f.partition, f.components, f.penalty);
}

/// The best partition that the search finds, dense inside or told by its flows. A graph
/// `has_weights` if they differ.
Found choose_groups(const SearchContext& context, const Graph& graph, bool has_weights);

}  // namespace crep_gpu::host
