#include "base/parallel.hpp"

#include <tbb/global_control.h>
#include <tbb/info.h>
#include <tbb/parallel_for.h>
#include <tbb/parallel_sort.h>
#include <tbb/task_arena.h>

#include <memory>
#include <optional>

#include "base/control_group.hpp"

namespace crep_gpu {

void with_threads(int threads, const std::function<void()>& work) {
  // Threads beyond a container's quota would only be stopped in turn. An outer call has settled
  // that already.
  static const int quota = control_group_cores().value_or(0);
  thread_local int depth = 0;
  const std::unique_ptr<int, void (*)(int*)> scope(&++depth, [](int* level) { --*level; });
  const bool outermost = depth == 1 && tbb::this_task_arena::current_thread_index() <= 0;
  if (threads == 0 && outermost && thread_count() == tbb::info::default_concurrency())
    threads = std::min(quota, thread_count());
  if (threads == 0 || threads == thread_count()) return work();
  // oneTBB starts no more workers than there are cores unless it is told to.
  std::optional<tbb::global_control> allowance;
  if (threads > tbb::info::default_concurrency()) {
    allowance.emplace(tbb::global_control::max_allowed_parallelism, threads);
  }
  tbb::task_arena(threads).execute(work);
}

int thread_count() { return tbb::this_task_arena::max_concurrency(); }

int thread_index() { return std::max(tbb::this_task_arena::current_thread_index(), 0); }

void parallel_for(std::size_t count, const std::function<void(std::size_t)>& body) {
  if (count <= 1 || thread_count() == 1) {
    for (std::size_t i = 0; i < count; ++i) body(i);
    return;
  }
  tbb::this_task_arena::isolate([&] { tbb::parallel_for(std::size_t{0}, count, body); });
}

void parallel_sort(std::span<std::int64_t> values) {
  tbb::this_task_arena::isolate([&] { tbb::parallel_sort(values.begin(), values.end()); });
}

void parallel_sort(std::span<double> values) {
  tbb::this_task_arena::isolate([&] { tbb::parallel_sort(values.begin(), values.end()); });
}

void parallel_sort(std::span<std::uint64_t> values) {
  tbb::this_task_arena::isolate([&] { tbb::parallel_sort(values.begin(), values.end()); });
}

}  // namespace crep_gpu
