// What `FitOptions::links` chooses before the fit: the weights, and perhaps K.
#pragma once

#include "crep_gpu/fit.hpp"
#include "host/jobs/journal.hpp"
#include "host/jobs/packet.hpp"
#include "host/runtime/monitor.hpp"
#include "kernels/backend.hpp"

namespace crep_gpu::host {

struct LinkChoice {
  int communities = 0;
  LinkWeights weights;
};

/// The K of the options, or else the largest that may be chosen for this graph.
int most_communities(const Graph& graph, const FitOptions& options);

/// Fits the binary graph without a slice of its pairs, and takes what predicts that slice best.
LinkChoice choose_links(kernels::Backend& backend, const Graph& graph, const FitOptions& options,
                        Monitor& monitor, Journal& journal);

template <bool kReading>
void transfer(Archive<kReading>& archive, LinkChoice& choice) {
  LinkWeights& w = choice.weights;
  archive(choice.communities, w.smoothing, w.rate, w.reverse, w.two_steps, w.three_steps);
}

}  // namespace crep_gpu::host
