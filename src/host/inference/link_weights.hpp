// The weights of a links model that best explain some held-out pairs.
#pragma once

#include "crep_gpu/model.hpp"
#include "kernels/ranking.hpp"

namespace crep_gpu::host {

struct WeighedLinks {
  LinkWeights weights;
  /// The log-likelihood of the held-out pairs, over their edges.
  double merit;
};

/// The examples are the share `hidden` of the pairs of a graph that lacks the share `missing` of
/// its edges. The weights are for a fit to all of that graph.
WeighedLinks weigh_links(const kernels::LinkExamples& examples, double hidden, double missing);

}  // namespace crep_gpu::host
