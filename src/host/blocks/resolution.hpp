// Modularity (Newman and Girvan, Phys. Rev. E 69, 026113) with a resolution (Reichardt and
// Bornholdt, Phys. Rev. E 74, 016110).
#pragma once

#include "host/blocks/optimiser.hpp"

namespace crep_gpu::host {

/// Of the graph of pairs, with a resolution of 1 unless another is given.
double modularity(const Partition& groups, double pairs, double resolution = 1.0);

/// The cut of the leaves' merge tree with the most modularity at this resolution, after moves that
/// add to that. Its groups are connected.
Partition at_resolution(kernels::Grouping& grouping, Optimiser optimiser, const Partition& leaves,
                        double resolution);

}  // namespace crep_gpu::host
