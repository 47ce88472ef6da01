// What is scored: a graph as a whole, its layers one by one, or the slice after its last.
#pragma once

#include <functional>
#include <optional>
#include <string>

#include "crep_gpu/graph.hpp"
#include "crep_gpu/model.hpp"

namespace crep_gpu::host {

struct Subject {
  const Model& model;
  const Graph& graph;
  /// On the model's nodes: what the rest of the data adds to the score of some pairs. It may be
  /// negative.
  std::optional<Graph> hints{};
  /// As in PairScore.
  int layer = -1;
  /// A pair is then listed once, and not in both directions.
  bool undirected = false;
  /// Of a signed graph's layer: the ties of the other sign. They are no new edges, and have hints.
  const Graph* taken = nullptr;
};

/// Whether they are taken layer by layer. A log is forecast as a whole.
inline bool goes_by_layer(const Model& model, const Graph& graph) {
  return !model.layers.empty() && !graph.layers().empty() &&
         (!model.timeline || graph.slices().empty());
}

struct SubjectChoice {
  /// Empty for each in turn.
  std::string in_layer{};
  /// If it is set, a layer's model gets LinkWeights and hints, which are fitted on this device,
  /// and a log's subject is the next slice, which has no edge yet.
  std::optional<std::string> scoring_device{};
  /// Otherwise an undirected graph is scored by pairs, with a model that has no replies.
  bool as_fitted = false;
};

/// Calls `body` for each, until it returns false. Returns whether it never did.
bool for_subjects(const Model& model, const Graph& given, const SubjectChoice& choice,
                  const std::function<bool(const Subject&)>& body);

}  // namespace crep_gpu::host
