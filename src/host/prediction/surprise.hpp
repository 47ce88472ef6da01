#pragma once

#include <span>
#include <vector>

#include "crep_gpu/predict.hpp"
#include "host/model/law.hpp"
#include "host/model/reader.hpp"

namespace crep_gpu::host {

/// How unlikely an edge is, given the rest of the graph. A model has fitted that edge too, so its
/// rate is first cut by the edge's part in what its source sends, its target receives, and their
/// communities exchange.
class Surprise {
 public:
  Surprise(const Model& model, const Graph& graph);

  /// In nats.
  double of(kernels::Pair pair, Dyad dyad) const;

 private:
  const Model& model_;
  ModelReader reader_;
  std::vector<int> communities_;
  /// By Side, and by position in the model, in the weights that it sees.
  std::array<std::vector<double>, 2> strengths_;
};

}  // namespace crep_gpu::host
