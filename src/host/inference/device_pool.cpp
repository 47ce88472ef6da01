#include "host/inference/device_pool.hpp"

#include <algorithm>

#include "host/graph/csr_view.hpp"
#include "host/runtime/devices.hpp"

namespace crep_gpu::host {

DevicePool::DevicePool(std::vector<std::unique_ptr<kernels::Backend>> backends, const Graph& graph,
                       bool binary)
    : borrowed_(GraphData::head_of(graph).resident != nullptr) {
  for (auto& backend : backends) {
    const std::string name = backend->name();
    name_ += name_.empty() ? name : "," + name.substr(name.find(':') + 1);
    const Graph placed = place(graph, *backend);
    if (workers_.empty()) placed_ = placed;
    workers_.push_back({std::move(backend), binary ? placed.binary() : placed, workers_.size()});
  }
}

void DevicePool::share_devices(std::size_t jobs) {
  const std::size_t devices = size();
  for (std::size_t n = devices; n < devices * jobs; ++n) {
    Worker worker = workers_[n % devices];
    if (!worker.backend->is_host()) {
      if (borrowed_) return;
      worker.backend = open_device(worker.backend->name(), {});
    }
    worker.index = n;
    workers_.push_back(std::move(worker));
  }
}

DevicePool::Loan DevicePool::take() {
  const std::lock_guard lock(mutex_);
  Worker& worker =
      workers_.at(std::ranges::find(workers_, false, &Worker::busy) - workers_.begin());
  worker.busy = true;
  return {&worker, [this](Worker* returned) {
            const std::lock_guard again(mutex_);
            returned->busy = false;
          }};
}

}  // namespace crep_gpu::host
