// Calling the library while Python's other threads, and its Ctrl-C, go on working.
#pragma once

#include <atomic>
#include <chrono>
#include <future>
#include <mutex>

#include "convert.hpp"

namespace crep_gpu::python {

inline void warn(const std::vector<std::string>& notes) {
  for (const std::string& note : notes) {
    if (PyErr_WarnEx(PyExc_UserWarning, note.c_str(), 2) != 0) throw nb::python_error();
  }
}

template <class Work>
auto without_gil(const Work& work) {
  const nb::gil_scoped_release release;
  return work();
}

/// Calls `work(model)` without the GIL.
template <class Work>
auto on_model(nb::handle object, const Work& work) {
  const Model model = model_from(object);
  if constexpr (std::is_void_v<decltype(work(model))>) {
    without_gil([&] { work(model); });
  } else {
    auto result = without_gil([&] { return work(model); });
    warn(take_notes());
    return result;
  }
}

/// Runs `work` on another thread, since Python sees Ctrl-C only on its own. This one shows
/// progress.
template <class Work>
auto interruptible(ProgressCallback& progress, nb::handle show, const Work& work) {
  std::mutex mutex;
  std::optional<Progress> latest;
  std::atomic<bool> stop = false;
  progress = [&](const Progress& now) {
    const std::lock_guard lock(mutex);
    latest = now;
    return !stop;
  };
  std::vector<std::string> notes;
  auto result = std::async(std::launch::async, [&] {
    auto made = work();
    notes = take_notes();
    return made;
  });
  try {
    while (without_gil([&] { return result.wait_for(std::chrono::milliseconds(50)); }) !=
           std::future_status::ready) {
      if (PyErr_CheckSignals() != 0) throw nb::python_error();
      std::unique_lock lock(mutex);
      const std::optional<Progress> now = latest;
      lock.unlock();
      if (now && !show.is_none())
        show(record("Progress", now->restarts_done, now->restarts_total, now->iteration,
                    now->log_pseudo_likelihood, now->stage));
    }
  } catch (...) {
    stop = true;
    without_gil([&] { result.wait(); });
    throw;
  }
  warn(notes);
  return result.get();
}

}  // namespace crep_gpu::python
