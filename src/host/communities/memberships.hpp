// From groups to a CRep model.
#pragma once

#include "host/communities/choose_groups.hpp"

namespace crep_gpu::host {

/// The tied model whose shares are these, nodes x groups, and whose w and eta are counted roughly.
/// Each node gets `prior` more edges each way than it has, and the part `blur` of its shares is
/// spread evenly.
Model model_of_shares(const Finding& finding, const Graph& graph, std::span<const float> shares,
                      double prior = 0.0, double blur = 0.0);

/// A fit that lets each node belong to several groups at once, from the groups' shares.
struct Mixing {
  bool tied;
  bool assortative;
  int iterations;
};

template <bool kReading>
void transfer(Archive<kReading>& archive, Mixing& m) {
  archive(m.tied, m.assortative, m.iterations);
}

/// Each node's pseudo-count in such a fit.
inline constexpr double kMixingPrior = 0.3;

/// The fit that best predicts some pairs that are hidden from it; empty if the groups alone do as
/// well.
std::optional<Mixing> choose_mixing(const Finding& finding, const Graph& graph,
                                    const Partition& partition);

Model mix(const Finding& finding, const Graph& graph, std::span<const float> shares,
          const Mixing& mixing);

}  // namespace crep_gpu::host
