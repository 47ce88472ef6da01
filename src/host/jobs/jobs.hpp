// Runs independent jobs: on this process's threads or over a cluster, with or without a checkpoint.
// A job's result depends on its number alone, so it does not matter who runs it, or when.
#pragma once

#include <cstddef>
#include <functional>
#include <mutex>
#include <string>
#include <string_view>

#include "crep_gpu/cluster.hpp"
#include "host/jobs/identity.hpp"
#include "host/jobs/journal.hpp"
#include "host/runtime/stop_signal.hpp"

namespace crep_gpu::host {

struct JobPlan {
  /// Null for one process.
  Cluster* cluster;
  CheckpointPlace checkpoint;
  StopSignal& stop;
  std::size_t count;
  /// How many may run at once in one process. Ranks of a cluster run one at a time.
  std::size_t side_by_side;
  /// Told of each job that this process did not run itself.
  std::function<void(std::size_t job)> done_elsewhere;
  /// Asked for only if there is a cluster or a checkpoint.
  std::function<Identity()> identity;
};

struct JobSteps {
  /// Runs a job, and takes in its result.
  std::function<void(std::size_t, Journal)> run_and_collect;
  /// The same in two halves, with the result as bytes between them.
  std::function<std::string(std::size_t, Journal)> run;
  std::function<void(std::size_t, std::string_view)> collect;
};

/// Returns how many jobs the checkpoint held.
std::size_t run_steps(const JobPlan& plan, const JobSteps& steps);

/// Calls `collect(job, run(job, journal))` for each job, on rank 0, in any order and one at a time.
/// After a cancel no further job begins, but the first always does.
template <class Result, class Run, class Collect>
std::size_t run_jobs(const JobPlan& plan, const Run& run, const Collect& collect) {
  std::mutex mutex;
  const auto take = [&](std::size_t job, Result result) {
    const std::lock_guard lock(mutex);
    collect(job, std::move(result));
  };
  return run_steps(
      plan, {[&](std::size_t job, Journal journal) { take(job, run(job, journal)); },
             [&](std::size_t job, Journal journal) { return encode(run(job, journal)); },
             [&](std::size_t job, std::string_view bytes) { take(job, decode<Result>(bytes)); }});
}

}  // namespace crep_gpu::host
