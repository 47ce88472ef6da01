#include "host/io/graphs/lookalikes.hpp"

#include <fmt/format.h>
#include <utf8proc.h>

#include <algorithm>
#include <cstdlib>
#include <memory>

#include "base/parallel.hpp"
#include "host/io/bytes/document.hpp"
#include "host/runtime/words.hpp"

namespace crep_gpu::host {
namespace {

std::string folded(const std::string& label) {
  if (std::ranges::all_of(label, [](char c) { return (c & 0x80) == 0; })) return lower_case(label);
  const std::unique_ptr<utf8proc_uint8_t, void (*)(void*)> text(
      utf8proc_NFKC_Casefold(reinterpret_cast<const utf8proc_uint8_t*>(label.c_str())), std::free);
  return text ? reinterpret_cast<const char*>(text.get()) : label;
}

}  // namespace

std::string lookalikes_note(const Labels& labels, std::string_view what) {
  if (labels.all_integers()) return {};
  // A hash of the folded label, above its position.
  std::vector<std::uint64_t> keys(labels.size());
  parallel_ranges(keys.size(), 4096, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i)
      keys[i] = std::uint64_t{std::hash<std::string>()(folded(labels[i]))} << 31 | i;
  });
  parallel_sort(keys);
  std::size_t count = 0;
  std::pair<std::size_t, std::size_t> example{kMaxNodes, 0};
  for (std::size_t n = 1; n < keys.size(); ++n) {
    const std::pair<std::size_t, std::size_t> pair{keys[n - 1] & kMaxNodes, keys[n] & kMaxNodes};
    if (keys[n] >> 31 != keys[n - 1] >> 31 ||
        folded(labels[pair.first]) != folded(labels[pair.second]))
      continue;
    ++count;
    example = std::min(example, pair);
  }
  if (count == 0) return {};
  return fmt::format(
      "{} and {} differ only in case, Unicode form or width, and are two {}{}; if they are one, "
      "spell them alike",
      excerpt(labels[example.first]), excerpt(labels[example.second]), what,
      count > 1 ? fmt::format(", like {} more such pairs", count - 1) : "");
}

}  // namespace crep_gpu::host
