// The estimate of eta, by maximum likelihood from the pairs without their direction.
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

/// One step of Newton's method, which may leave the range of eta. Its error has the sandwich form,
/// which holds even if the data varies more than the law says. Every estimate of an eta takes it.
EtaEstimate newton_step(double eta, const kernels::EtaSlopes& slopes);

/// The same for sums with `answer_weight`, which count answers. Its error is that at the new eta,
/// and is never less than half an answer.
EtaEstimate answer_step(double eta, kernels::EtaSlopes slopes);

/// Whether a step from `eta` is too small to matter, beside its error or beside eta itself.
bool is_settled(double eta, const EtaEstimate& next);

/// For a model with a proper likelihood, at its rates.
EtaEstimate undirected_eta(kernels::Backend& backend, const Model& model, const Graph& graph);

/// Sets eta, and scales w so that the cost of the rates in L stays as it was.
void move_eta(Model& model, double eta);

}  // namespace crep_gpu::host
