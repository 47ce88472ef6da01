// `--device auto` finishes on the CPU what a GPU has no room for. No estimate can rule that out, as
// a search's memory depends on what it finds, and other programs share the card.
#pragma once

#include <functional>
#include <string>

#include "crep_gpu/error.hpp"
#include "host/runtime/entry.hpp"
#include "host/runtime/notes.hpp"

namespace crep_gpu::host {

/// Runs a step on all the ranks that work together, and throws on each if it throws on any.
using Together = std::function<void(const std::function<void()>&)>;

/// Runs `work(device)`, and again as `work("cpu")` if `auto` took a GPU that ran out of memory.
/// Ranks all get that error, and start again only if none of them was told to use a GPU.
template <class Work>
auto with_cpu_fallback(const std::string& device, const Work& work, const Together& together = {}) {
  try {
    return work(device);
  } catch (const GpuMemoryError& error) {
    const auto refuse = [&] {
      if (device.starts_with("cuda")) throw error;
    };
    try {
      together ? together(refuse) : refuse();
    } catch (const GpuMemoryError&) {
      throw error;
    }
    const std::string message = error.what();
    note_passed_gpu(message.substr(0, message.find(';')));
  }
  return work(std::string("cpu"));
}

/// The same for `work(options)`, which is `entered`.
template <class Options, class Work>
auto entered_with_fallback(const Options& options, const Work& work,
                           const Together& together = {}) {
  return with_cpu_fallback(
      options.device,
      [&](const std::string& device) {
        return entered(options.threads, [&] {
          if (device == options.device) return work(options);
          Options moved = options;
          moved.device = device;
          return work(moved);
        });
      },
      together);
}

}  // namespace crep_gpu::host
