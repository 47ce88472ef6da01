// `--device auto` finishes on the CPU what a GPU has no room for. No estimate can rule that out, as
// a search's memory depends on what it finds, and other programs share the card.
#pragma once

#include <string>

#include "crep_gpu/error.hpp"
#include "host/runtime/entry.hpp"
#include "host/runtime/notes.hpp"

namespace crep_gpu::host {

/// Runs `work(device)`, and again as `work("cpu")` if `auto` took a GPU that ran out of memory.
/// Ranks that work together all get the same error, and so all start again.
template <class Work>
auto with_cpu_fallback(const std::string& device, const Work& work) {
  try {
    return work(device);
  } catch (const GpuMemoryError& error) {
    if (device != "auto") throw;
    const std::string message = error.what();
    note_passed_gpu(message.substr(0, message.find(';')));
  }
  return work(std::string("cpu"));
}

/// The same for `work(options)`, which is `entered`.
template <class Options, class Work>
auto entered_with_fallback(const Options& options, const Work& work) {
  return with_cpu_fallback(options.device, [&](const std::string& device) {
    return entered(options.threads, [&] {
      if (device == options.device) return work(options);
      Options moved = options;
      moved.device = device;
      return work(moved);
    });
  });
}

}  // namespace crep_gpu::host
