#include "base/parallel.hpp"

#include <tbb/global_control.h>
#include <tbb/info.h>
#include <tbb/parallel_for.h>
#include <tbb/parallel_sort.h>
#include <tbb/task_arena.h>

#include <optional>

namespace crep_gpu {

void with_threads(int threads, const std::function<void()>& work) {
  if (threads == 0 || threads == thread_count()) return work();
  // oneTBB starts no more workers than there are cores unless it is told to.
  std::optional<tbb::global_control> allowance;
  if (threads > tbb::info::default_concurrency()) {
    allowance.emplace(tbb::global_control::max_allowed_parallelism, threads);
  }
  tbb::task_arena(threads).execute(work);
}

int thread_count() { return tbb::this_task_arena::max_concurrency(); }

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

void parallel_sort(std::span<std::uint64_t> values) {
  tbb::this_task_arena::isolate([&] { tbb::parallel_sort(values.begin(), values.end()); });
}

}  // namespace crep_gpu
