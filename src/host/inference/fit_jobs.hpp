// What the job runner needs to know of a fit.
#pragma once

#include "host/inference/fitter.hpp"
#include "host/inference/iterate.hpp"
#include "host/jobs/identity.hpp"
#include "host/jobs/packet.hpp"

namespace crep_gpu::host {

inline CheckpointPlace checkpoint_of(const FitOptions& options,
                                     kernels::Communicator* communicator = nullptr) {
  return {options.checkpoint, options.checkpoint_seconds, communicator};
}

/// A fit follows its start in ignoring the weights, but the first release's did not. A checkpoint
/// that fitted the weights goes on doing so, with a note. Every rank makes this call.
void follow_checkpoint(FitOptions& options);

/// Its sizes and its fingerprint. A shard's are those of the whole graph.
Identity::value_type identity_of(const Graph& graph);

/// The fit's settings, with fingerprints of the graph and of any start.
Identity identity_of(const Graph& graph, const FitOptions& options);

// The fields of a job's result. A change here is a new checkpoint format version.

/// What the graph and the options already say is not repeated.
template <bool kReading>
void transfer(Archive<kReading>& archive, Model& m) {
  archive(m.out_membership, m.in_membership, m.affinity, m.eta, m.assortative,
          m.log_pseudo_likelihood, m.iterations, m.settings, m.binary);
}

template <bool kReading>
void transfer(Archive<kReading>& archive, RestartSummary& s) {
  archive(s.log_pseudo_likelihood, s.eta, s.iterations, s.stop, s.start, s.trace,
          s.trace_iterations);
}

template <bool kReading>
void transfer(Archive<kReading>& archive, Outcome::Entry& entry) {
  archive(entry.restart, entry.summary, entry.model);
}

template <bool kReading>
void transfer(Archive<kReading>& archive, Lane& lane) {
  archive(lane.restart, lane.summary, lane.done, lane.steps, lane.quiet_checks, lane.last);
}

template <bool kReading>
void transfer(Archive<kReading>& archive, Course& course) {
  archive(course.lanes, course.iteration, course.best);
}

template <bool kReading>
void transfer(Archive<kReading>& archive, Outcome& o) {
  archive(o.entries, o.best, o.best_likelihood, o.model, o.start_seconds, o.iterate_seconds);
}

}  // namespace crep_gpu::host
