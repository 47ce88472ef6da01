// Several layers as one graph for the search, in which each counts for as much as it tells.
// docs/layers.md has the method.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "crep_gpu/graph.hpp"
#include "host/blocks/optimiser.hpp"
#include "host/blocks/partition.hpp"
#include "kernels/backend.hpp"

namespace crep_gpu::host {

/// What one layer says about some groups.
struct LayerEvidence {
  /// The logarithm of its rate inside groups over that between them.
  double contrast = 0.0;
  /// The nats by which the groups shorten its description.
  double savings = 0.0;
};

/// A graph without its weights on a device, and its pairs. Both are empty if it has no edge.
struct PlacedPairs {
  PlacedPairs() = default;
  PlacedPairs(kernels::Backend& backend, const Graph& given);

  Graph graph;
  std::unique_ptr<kernels::Grouping> grouping;
};

/// A graph's layers on a device. The graph must outlive it.
class PlacedLayers {
 public:
  PlacedLayers(kernels::Backend& backend, const Graph& graph);

  std::size_t size() const { return layers_.size(); }
  const GraphLayer& given(std::size_t l) const { return graph_.layers()[l]; }
  /// On the layer's own nodes, and without weights.
  const Graph& graph(std::size_t l) const { return layers_[l].graph; }
  kernels::Grouping& grouping(std::size_t l) const { return *layers_[l].grouping; }
  /// Such a layer draws no nodes together, so it is left out here.
  bool is_hostile(std::size_t l) const { return sign_of(given(l).name) < 0 && is_signed_; }
  /// Calls `body(l)` for each layer, side by side where the device allows it.
  void for_each(const std::function<void(std::size_t)>& body) const;

  /// Each node that has an edge is in one of the groups, or else counts as alone.
  std::vector<LayerEvidence> measure(const Clustering& clustering) const;
  /// The graph to search. Its weights, if it has any, are evidence. `left_out` gets the layers that
  /// it lacks.
  Graph weighed(Optimiser& optimiser, std::vector<std::size_t>& left_out) const;

 private:
  /// Some layers that were searched without the others, and what all say of the groups found.
  struct Probe {
    std::vector<double> searched;
    std::vector<LayerEvidence> evidence{};
  };

  Graph combined(std::span<const double> contrasts, bool whole = true) const;
  Partition rough_groups(Optimiser& optimiser, const Graph& graph) const;
  /// The best, unless none saves more than the `bar`.
  std::optional<Probe> probe(Optimiser& optimiser, double bar) const;

  kernels::Backend& backend_;
  const Graph& graph_;
  std::vector<PlacedPairs> layers_;
  bool is_signed_ = are_signed(graph_.layers());
};

}  // namespace crep_gpu::host
