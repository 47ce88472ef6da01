// What `find_communities` does with layers, and with a table of nodes.
#pragma once

#include "host/blocks/layer_weights.hpp"
#include "host/communities/choose_groups.hpp"

namespace crep_gpu::host {

/// The layers of a graph that has any, and the graph in which they are searched.
struct Layered {
  Layered(kernels::Backend& backend, const Graph& graph, const CommunityOptions& options,
          Monitor& monitor);

  /// Fits each layer with the result's memberships.
  void add_to(CommunityResult& result, const Partition& partition, Monitor& monitor) const;

  PlacedLayers placed;
  Graph searched;
  std::vector<std::size_t> left_out;
};

/// The attributes in `options.nodes`, if any. `all` is the `given` graph with the table's nodes.
std::optional<Attributes> attributes_for(const Graph& given, const Graph& all,
                                         const CommunityOptions& options,
                                         std::vector<std::string>& notes);

}  // namespace crep_gpu::host
