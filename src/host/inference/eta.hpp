// Eta from the pairs without their direction.
//
// u and v have a few edges to each parameter. What they overfit moves the eta that maximises L, by
// an amount that does not shrink as the graph grows, and the curvature of L does not show it. What
// they overfit is which way an edge runs, so an estimate that ignores this is free of that bias.
#pragma once

#include "crep_gpu/graph.hpp"
#include "crep_gpu/model.hpp"
#include "kernels/backend.hpp"

namespace crep_gpu::host {

struct EtaEstimate {
  double eta;
  /// NaN if the graph does not determine eta, which is then the model's.
  double error;
};

/// For a model with a proper likelihood, at its rates.
EtaEstimate undirected_eta(kernels::Backend& backend, const Model& model, const Graph& graph);

/// Sets eta, and scales w so that the cost of the rates in L stays as it was.
void move_eta(Model& model, double eta);

}  // namespace crep_gpu::host
