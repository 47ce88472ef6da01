#include "host/runtime/notes.hpp"

#include <algorithm>
#include <utility>

namespace crep_gpu {
namespace {

thread_local std::vector<std::string> pending_notes;

}  // namespace

void host::add_note(std::string note) {
  // A caller need never take them.
  constexpr std::size_t kMost = 32;
  if (pending_notes.size() < kMost && std::ranges::count(pending_notes, note) == 0)
    pending_notes.push_back(std::move(note));
}

std::vector<std::string> take_notes() { return std::exchange(pending_notes, {}); }

}  // namespace crep_gpu
