// Turns labels into positions while many threads read.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "host/graph/builder.hpp"
#include "host/graph/plain_integer.hpp"

namespace crep_gpu::host {

/// Gives each label a token. A small plain integer is its own token, and costs no look-up.
class LabelTable {
 public:
  static constexpr NodeId kNamed = 0x80000000U;

  NodeId token(std::string_view label) {
    const char* at = label.data();
    const char* const end = at + label.size();
    const auto value = take_small_integer(at, end);
    return value && at == end ? *value : intern(label);
  }

  /// The label's index among the names, with kNamed set. It is added if it is new.
  NodeId intern(std::string_view label);

  std::size_t names() const { return ends_.size(); }
  std::string_view name(std::size_t index) const {
    const std::size_t begin = index == 0 ? 0 : ends_[index - 1];
    return std::string_view(text_).substr(begin, ends_[index] - begin);
  }

 private:
  std::size_t slot_of(std::string_view label) const;

  std::string text_;
  std::vector<std::size_t> ends_;
  /// Open addressing. A slot holds a token, or 0 if it is free.
  std::vector<NodeId> slots_;
};

/// Replaces the tokens in each chunk, made by the table of the same index, with positions.
///
/// Plain integers come first, ascending, and other labels follow in the order of their bytes. So
/// the result does not depend on the order of the edges.
Labels resolve_labels(std::span<EdgeChunk> chunks, std::span<const LabelTable> tables);

}  // namespace crep_gpu::host
