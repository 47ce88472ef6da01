#include "queues.hpp"

#include <list>
#include <utility>

#include "memory.hpp"
#include "settings.hpp"
#include "streams.hpp"

namespace cudasim {
namespace {

struct Queued {
  int queue;
  int device;
  std::function<void()> work;
};

std::list<Queued>& waiting() {
  static auto& all = *new std::list<Queued>;
  return all;
}

void run_where(const std::function<bool(const Queued&)>& is_due) {
  for (auto next = waiting().begin(); next != waiting().end();) {
    if (!is_due(*next)) {
      ++next;
      continue;
    }
    const int own = std::exchange(current_device(), next->device);
    next->work();
    current_device() = own;
    next = waiting().erase(next);
  }
}

}  // namespace

void enqueue(cudaStream_t stream, std::function<void()> work) {
  if (!settings().deferred) return work();
  waiting().push_back({queue_of(stream), device_of(stream), std::move(work)});
}

void run_queue(cudaStream_t stream) {
  run_where([&](const Queued& queued) { return queued.queue == queue_of(stream); });
}

void run_all_queues() {
  run_where([](const Queued&) { return true; });
}

}  // namespace cudasim
