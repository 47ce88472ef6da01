#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <limits>
#include <mutex>
#include <set>

#include "crep_gpu/fit.hpp"
#include "host/runtime/stop_signal.hpp"
#include "kernels/communicator.hpp"

namespace crep_gpu::host {

/// Carries progress from any number of running jobs to the user's callback, and its answer back.
class Monitor : public StopSignal {
 public:
  /// With a communicator, `proceed` is collective, and a cancel on any rank is one on all.
  Monitor(const ProgressCallback& callback, std::size_t restarts,
          kernels::Communicator* communicator = nullptr)
      : callback_(callback), communicator_(communicator), total_(restarts) {}

  /// Reports, and returns whether to go on.
  bool proceed(int iteration = 0, double likelihood = std::numeric_limits<double>::quiet_NaN()) {
    poll();
    if (callback_) {
      const std::lock_guard lock(mutex_);
      if (!cancelled() &&
          !callback_({std::min<std::size_t>(done_, total_), total_, iteration, likelihood, stage_}))
        cancel();
    }
    if (communicator_ != nullptr && !communicator_->all(!cancelled())) cancel();
    return !cancelled();
  }

  /// Restarts count only until the first stage begins.
  void add_done(std::size_t restarts) { done_ += stage_.empty() ? restarts : 0; }

  /// For restarts that were not foreseen.
  void add_work(std::size_t restarts) { total_ += restarts; }

  /// Call it between jobs, with a literal. Work that is done again stays in the current stage.
  void begin_stage(std::string_view name) {
    if (!begun_.insert(name).second) return;
    done_ += stage_.empty() ? 0 : 1;
    stage_ = name;
  }

 private:
  const ProgressCallback& callback_;
  kernels::Communicator* communicator_;
  std::atomic<std::size_t> total_;
  std::string_view stage_;
  std::set<std::string_view> begun_;
  std::mutex mutex_;
  std::atomic<std::size_t> done_ = 0;
};

}  // namespace crep_gpu::host
