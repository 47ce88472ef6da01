// Gives a batch its first u, v, w and eta.
#pragma once

#include <optional>
#include <vector>

#include "crep_gpu/fit.hpp"
#include "host/starts/spectral.hpp"
#include "kernels/backend.hpp"

namespace crep_gpu::host {

class Starts {
 public:
  Starts(const Graph& graph, const FitOptions& options, const kernels::CsrView& scaled,
         kernels::Backend& backend, kernels::Network& network, Monitor& monitor);

  /// Lane n gets the start of restart `first + n`.
  void apply(kernels::Batch& batch, const kernels::BatchSpec& spec, int first) const;

 private:
  std::vector<kernels::LaneSeed> seeds(int first, int lanes) const;
  Matrix given_memberships(kernels::Side side) const;
  void set_globals(kernels::Batch& batch, const kernels::BatchSpec& spec, int first) const;

  kernels::Backend& backend_;
  Monitor& monitor_;
  const FitOptions& options_;
  const kernels::CsrView& scaled_;
  /// For each node of the graph, its position in `options_.start`.
  std::vector<NodeId> positions_;
  std::optional<SpectralStart> spectral_;
};

}  // namespace crep_gpu::host
