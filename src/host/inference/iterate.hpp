// The EM loop of one batch: momentum, convergence and progress.
#pragma once

#include <functional>

#include "crep_gpu/fit.hpp"
#include "host/inference/monitor.hpp"
#include "kernels/backend.hpp"

namespace crep_gpu::host {

/// Called once for each lane, while the batch holds the very parameters that the summary describes.
using LaneDone = std::function<void(int lane, RestartSummary summary)>;

/// Iterates until each of the first `lanes` lanes has stopped. Other lanes are padding.
void iterate(kernels::Batch& batch, int lanes, const FitOptions& options,
             const kernels::CsrView& scaled, Monitor& monitor, const LaneDone& done);

}  // namespace crep_gpu::host
