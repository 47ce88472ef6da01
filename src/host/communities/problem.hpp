// A call of `find_communities`, with any kind of graph brought to one graph of pairs on a device.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "crep_gpu/communities.hpp"
#include "host/blocks/attributes.hpp"
#include "host/blocks/layer_weights.hpp"
#include "host/communities/constraints.hpp"
#include "host/jobs/journal.hpp"
#include "kernels/backend.hpp"

namespace crep_gpu::host {

/// What has the size of the nodes, in the back end's memory.
struct ResidentAnswer {
  kernels::MembershipList memberships{};
  /// Finest first.
  std::vector<kernels::ByNode<GroupId>> levels{};
};

/// What every stage of `find_communities` works with.
struct Problem {
  /// Throws if the graph cannot meet the options. Both must outlive it, and so must the notes.
  Problem(const Graph& given, const CommunityOptions& asked, std::vector<std::string>& said);

  bool is_log() const { return !data.slices().empty(); }
  /// The graph that is searched stands for several layers or slices, so any weights that it has are
  /// evidence, and not the user's own.
  bool has_parts() const { return is_log() || data.layers().size() > 1; }
  bool is_signed() const { return are_signed(data.layers()); }
  bool is_two_mode() const { return data.labels().is_two_mode(); }
  /// The model of an earlier log that this one follows on, or null.
  const Model* earlier_log() const;
  /// Each `step` makes its own random choices.
  Optimiser optimiser(std::uint32_t step, const Objective& objective = {});
  /// The best model of a dense fit on this back end, with eta as the iterations left it.
  Model fit(const Graph& edges, const FitOptions& how);

  /// The `notable_flows` between these groups. It remembers the last.
  const kernels::FlowCounts& flows_between(const Partition& groups);

  const CommunityOptions& options;
  std::vector<std::string>& notes;
  /// With the nodes that a table or an earlier log adds.
  const Graph data;
  std::optional<Attributes> attributes;
  const std::unique_ptr<kernels::Backend> backend;
  Monitor monitor;
  const PlacedLayers layers;
  /// Those that tell nothing.
  std::vector<std::size_t> layers_left_out;
  /// The one graph that is searched, on the device.
  const Graph graph;
  const kernels::WeightSummary weights;
  Likelihood likelihood;
  const std::optional<Checkpoint> checkpoint;
  Journal journal;
  const std::unique_ptr<kernels::Grouping> grouping;
  const Constraints constraints;
  /// Of the merge tree, once the search has found them.
  Partition leaves{};
  /// If it is set, the memberships and the levels' groups go there, and not into the result.
  ResidentAnswer* answer = nullptr;

 private:
  kernels::ByNode<GroupId> counted_;
  kernels::FlowCounts flows_{};
};

/// The options that the ranks of a shard must agree on.
Identity settings_of(const CommunityOptions& options, std::optional<Likelihood> likelihood);

}  // namespace crep_gpu::host
