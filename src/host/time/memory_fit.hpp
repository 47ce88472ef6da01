// Each edge of a slice is new, a repeat or a reply. Its pair has the hazard
//
//     h = c (lambda + sum_n p_n reverse_n) + sum_n r_n own_n
//
// and an edge with the chance 1 - exp(-h). lambda is the communities' rate, and the sums are over
// the Traces of the pair's past. c is the renewal if the pair has had this edge before, and
// otherwise 1. EM fits c, r, p and what lambda is made of.
#pragma once

#include "host/blocks/partition.hpp"
#include "host/time/history.hpp"

namespace crep_gpu::host {

// `groups` are by visit.

/// By sighting: roughly, the chance that it is new.
std::vector<float> newness_of(const History& history, const Visits& visits,
                              const Clustering& groups);

/// A timeline but for its spells. Unless the groups are `flows`, each aims its edges at itself
/// alone.
Timeline fit_memory(const History& history, const Visits& visits, const Clustering& groups,
                    bool flows);

}  // namespace crep_gpu::host
