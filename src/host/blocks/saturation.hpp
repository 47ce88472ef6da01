// What groups seem to explain in a graph that has none, because a pair occurs only once.
//
// The block models are of Poisson counts, and expect several pairs between two hubs. The graph can
// have only one, so hubs seem to be a group that avoids itself.
#pragma once

#include "host/blocks/partition.hpp"

namespace crep_gpu::host {

/// The log-likelihood that a rate for each pair of these groups gains in the mean graph of the
/// binary configuration model, in which the odds of a pair are x_i x_j (Park and Newman, Phys. Rev.
/// E 70, 066117). It takes K^2 steps, so K must be small.
double likelihood_of_saturation(kernels::Grouping& grouping, const Partition& partition);

}  // namespace crep_gpu::host
