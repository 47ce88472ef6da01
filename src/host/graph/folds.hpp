#pragma once

#include <cstdint>

#include "crep_gpu/graph.hpp"

namespace crep_gpu::host {

/// One of `count` folds, into which a hash of the seed deals all N^2 entries.
struct Fold {
  std::uint64_t seed;
  int count;
  int index;
};

/// The graph with this fold's entries set to zero. It keeps every node.
Graph without(const Graph& graph, const Fold& fold);

}  // namespace crep_gpu::host
