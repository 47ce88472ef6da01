#include "host/inference/iterate.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <vector>

#include "crep_gpu/error.hpp"

namespace crep_gpu::host {
namespace {

/// L costs a logarithm an edge and a wait for the device, so it is measured this seldom.
constexpr int kCheckInterval = 5;
/// One quiet check may be a turning point of the momentum; this many in a row are convergence.
constexpr int kQuietChecks = 2;
constexpr double kMaxMomentum = 0.9;

/// Nesterov's schedule: beta rises from 0 with the steps since the last reset.
double next_momentum(Lane& lane) {
  const double beta = std::min(kMaxMomentum, lane.steps / (lane.steps + 3.0));
  ++lane.steps;
  return beta;
}

/// Takes L as the back end has it. `size` is the least that L's size is taken to be.
void check_progress(Lane& lane, double likelihood, double tolerance, double size) {
  const double change = likelihood - lane.last;
  const double allowed = tolerance * kCheckInterval * std::max(std::abs(likelihood), size);
  lane.quiet_checks = std::abs(change) < allowed ? lane.quiet_checks + 1 : 0;
  if (change < 0.0) lane.steps = 0;
  lane.last = likelihood;
}

bool has_converged(const Lane& lane) { return lane.quiet_checks >= kQuietChecks; }

/// L in the user's weights. With A scaled by c, so is lambda, and L becomes c (L + M log c).
double unscaled(double likelihood, const kernels::CsrView& scaled) {
  const double value =
      (likelihood - scaled.scaled_total * std::log(scaled.weight_scale)) / scaled.weight_scale;
  if (std::isfinite(value)) return value;
  throw InputError(
      "L is not finite, as the weights or the start span too wide a range; use --precision f64, or "
      "rescale them");
}

void record(RestartSummary& summary, double likelihood, int iteration) {
  summary.trace.push_back(likelihood);
  summary.trace_iterations.push_back(iteration);
}

/// Drops the lanes that are done, if the others fit a batch of half the width or less.
void narrow(kernels::Batch& batch, std::vector<Lane>& states) {
  kernels::LaneChoice choice;
  unsigned running = 0;
  for (std::size_t n = 0; n < states.size(); ++n) {
    if (!states[n].done) choice.lanes[running++] = int(n);
  }
  if (running == 0 || std::bit_ceil(running) == std::bit_ceil(states.size())) return;
  choice.count = int(std::bit_ceil(running));
  batch.narrow(choice);
  std::erase_if(states, [](const Lane& lane) { return lane.done; });
}

}  // namespace

void iterate(kernels::Batch& batch, const kernels::BatchSpec& spec, Course& course,
             const FitOptions& options, const kernels::CsrView& scaled, Monitor& monitor,
             const IterationHooks& hooks) {
  std::vector<Lane>& states = course.lanes;
  double& best = course.best;

  // Ends the converged lanes, or all of them. L is measured afresh, without an update, so that it
  // belongs to the parameters that are kept.
  const auto finish = [&](int iteration, bool all, StopReason otherwise) {
    const auto due = [&](const Lane& lane) { return !lane.done && (all || has_converged(lane)); };
    if (std::ranges::none_of(states, due)) return;
    batch.pass({.update = false, .measure = true});
    const kernels::Measurement now = batch.measurement();
    for (std::size_t n = 0; n < states.size(); ++n) {
      if (!due(states[n])) continue;
      RestartSummary& summary = states[n].summary;
      summary.log_pseudo_likelihood = unscaled(now.likelihood[n], scaled);
      summary.eta = now.eta[n];
      summary.iterations = iteration;
      summary.stop = has_converged(states[n]) ? StopReason::kConverged : otherwise;
      record(summary, summary.log_pseudo_likelihood, iteration);
      states[n].done = true;
      monitor.add_done(1);
      hooks.done(states[n].restart, int(n), std::move(summary));
    }
  };

  for (int& iteration = course.iteration; !course.is_over(); ++iteration) {
    if (iteration == options.max_iterations)
      return finish(iteration, true, StopReason::kMaxIterations);
    const bool cancelled = !monitor.proceed(iteration, best);
    hooks.pause(cancelled);
    if (cancelled) return finish(iteration, true, StopReason::kCancelled);

    kernels::PassSpec pass{.side = kernels::kOut, .measure = iteration % kCheckInterval == 0};
    for (std::size_t n = 0; options.momentum && n < states.size(); ++n) {
      if (!states[n].done) pass.momentum[n] = next_momentum(states[n]);
    }
    batch.iterate(pass, spec.paired());
    if (!pass.measure) continue;

    const kernels::Measurement before = batch.measurement();
    for (std::size_t n = 0; n < states.size(); ++n) {
      if (states[n].done) continue;
      const double likelihood = unscaled(before.likelihood[n], scaled);
      best = std::fmax(best, likelihood);
      record(states[n].summary, likelihood, iteration);
      check_progress(states[n], before.likelihood[n], options.tolerance, scaled.scaled_total);
    }
    finish(iteration + 1, false, StopReason::kConverged);
    narrow(batch, states);
  }
}

}  // namespace crep_gpu::host
