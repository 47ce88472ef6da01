// The EM loop of one batch: momentum, convergence and progress.
#pragma once

#include <algorithm>
#include <functional>
#include <limits>
#include <vector>

#include "crep_gpu/fit.hpp"
#include "host/runtime/monitor.hpp"
#include "kernels/backend.hpp"

namespace crep_gpu::host {

/// The course of one restart.
struct Lane {
  int restart = 0;  ///< counted from the batch's first
  RestartSummary summary{};
  bool done = false;
  /// Since the momentum was last reset.
  int steps = 0;
  int quiet_checks = 0;
  double last = -std::numeric_limits<double>::infinity();
};

/// Where a batch stands between iterations. Its restarts are in its first lanes; others are
/// padding.
struct Course {
  std::vector<Lane> lanes{};
  int iteration = 0;
  double best = std::numeric_limits<double>::quiet_NaN();

  bool is_over() const { return std::ranges::all_of(lanes, &Lane::done); }
};

struct IterationHooks {
  /// Called once for each restart, while `lane` holds the very parameters that the summary
  /// describes.
  std::function<void(int restart, int lane, RestartSummary summary)> done;
  /// Called before each iteration, and told whether a cancel comes in its place.
  std::function<void(bool cancelled)> pause;
};

/// Iterates until every restart has stopped. The batch narrows as restarts converge, so that a slow
/// one does not pay for the others' lanes.
void iterate(kernels::Batch& batch, const kernels::BatchSpec& spec, Course& course,
             const FitOptions& options, const kernels::CsrView& scaled, Monitor& monitor,
             const IterationHooks& hooks);

}  // namespace crep_gpu::host
