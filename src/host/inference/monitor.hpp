#pragma once

#include <atomic>
#include <cstddef>
#include <limits>
#include <mutex>

#include "crep_gpu/fit.hpp"

namespace crep_gpu::host {

/// Carries progress from any number of running jobs to the user's callback, and its answer back.
class Monitor {
 public:
  Monitor(const ProgressCallback& callback, std::size_t restarts)
      : callback_(callback), total_(restarts) {}

  /// Reports, and returns whether to go on.
  bool proceed(int iteration = 0, double likelihood = std::numeric_limits<double>::quiet_NaN()) {
    if (stop_requested_ && stop_requested_()) cancel();
    if (!callback_) return !cancelled_;
    const std::lock_guard lock(mutex_);
    if (!cancelled_ && !callback_({done_, total_, iteration, likelihood})) cancelled_ = true;
    return !cancelled_;
  }

  /// Cancels once this says so. Set it before any job runs.
  void watch(std::function<bool()> stop_requested) { stop_requested_ = std::move(stop_requested); }
  void cancel() { cancelled_ = true; }
  void add_done(std::size_t restarts) { done_ += restarts; }
  bool cancelled() const { return cancelled_; }

 private:
  const ProgressCallback& callback_;
  std::function<bool()> stop_requested_;
  std::size_t total_;
  std::mutex mutex_;
  std::atomic<std::size_t> done_ = 0;
  std::atomic<bool> cancelled_ = false;
};

}  // namespace crep_gpu::host
