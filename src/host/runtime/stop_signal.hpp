#pragma once

#include <atomic>
#include <functional>
#include <utility>

namespace crep_gpu::host {

/// Tells running work, on any thread, to stop soon.
class StopSignal {
 public:
  /// `poll` cancels once this says so. Set it before any work runs.
  void watch(std::function<bool()> stop_requested) { stop_requested_ = std::move(stop_requested); }
  void poll() {
    if (stop_requested_ && stop_requested_()) cancel();
  }
  void cancel() { cancelled_ = true; }
  bool cancelled() const { return cancelled_; }

 private:
  std::function<bool()> stop_requested_;
  std::atomic<bool> cancelled_ = false;
};

}  // namespace crep_gpu::host
