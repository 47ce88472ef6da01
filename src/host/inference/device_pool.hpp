// The devices of a run, lent to its jobs one at a time.
#pragma once

#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "crep_gpu/graph.hpp"
#include "kernels/backend.hpp"

namespace crep_gpu::host {

class DevicePool {
 public:
  struct Worker {
    std::shared_ptr<kernels::Backend> backend;
    /// Placed for it.
    Graph graph;
    std::size_t index = 0;
    bool busy = false;
  };
  /// Gives the worker back when it goes.
  using Loan = std::shared_ptr<const Worker>;

  /// One worker for each back end.
  DevicePool(std::vector<std::unique_ptr<kernels::Backend>> backends, const Graph& graph,
             bool binary);

  /// Lets each device run so many jobs at once. On a GPU each gets a stream, unless the caller lent
  /// theirs.
  void share_devices(std::size_t jobs);
  std::size_t size() const { return workers_.size(); }
  const Worker& first() const { return workers_[0]; }
  /// With its weights, on the first device.
  const Graph& placed() const { return placed_; }
  /// Such as `cuda:0,2`.
  const std::string& name() const { return name_; }
  /// At most `size` may be out at once.
  Loan take();

 private:
  std::vector<Worker> workers_;
  Graph placed_;
  std::string name_;
  bool borrowed_;
  std::mutex mutex_;
};

}  // namespace crep_gpu::host
