// The EM loop of one batch: momentum, convergence and progress.
#pragma once

#include <functional>

#include "crep_gpu/fit.hpp"
#include "host/runtime/monitor.hpp"
#include "kernels/backend.hpp"

namespace crep_gpu::host {

/// Called once for each restart, counted from the batch's first, while `lane` holds the very
/// parameters that the summary describes.
using RestartDone = std::function<void(int restart, int lane, RestartSummary summary)>;

/// Iterates until the restarts in the batch's first lanes have stopped. Other lanes are padding.
/// The batch narrows as restarts converge, so that a slow one does not pay for the others' lanes.
void iterate(kernels::Batch& batch, const kernels::BatchSpec& spec, int restarts,
             const FitOptions& options, const kernels::CsrView& scaled, Monitor& monitor,
             const RestartDone& done);

}  // namespace crep_gpu::host
