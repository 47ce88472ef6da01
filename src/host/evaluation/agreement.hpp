// How well two partitions agree, beyond chance.
#pragma once

#include <span>

#include "host/blocks/overlaps.hpp"

namespace crep_gpu::host {

/// The adjusted mutual information of Vinh, Epps and Bailey (J. Mach. Learn. Res. 11, 2837), over
/// the mean of the two entropies. NaN if there is no node.
double adjusted_mutual_information(std::span<const Overlap> table);

}  // namespace crep_gpu::host
