#pragma once

#include <atomic>
#include <functional>
#include <mutex>
#include <utility>

namespace crep_gpu::host {

/// Tells running work, on any thread, to stop soon.
class StopSignal {
 public:
  /// `poll` cancels once this says so. One thread at a time asks it. Set it while no work runs.
  void watch(std::function<bool()> stop_requested) { stop_requested_ = std::move(stop_requested); }
  void poll() {
    if (!stop_requested_) return;
    const std::unique_lock one(polling_, std::try_to_lock);
    if (one && !cancelled() && stop_requested_()) cancel();
  }
  void cancel() { cancelled_ = true; }
  bool cancelled() const { return cancelled_; }

 private:
  std::function<bool()> stop_requested_;
  std::mutex polling_;
  std::atomic<bool> cancelled_ = false;
};

}  // namespace crep_gpu::host
