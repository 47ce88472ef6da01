// Cells that list several targets, such as a message's recipients.
#pragma once

#include <string_view>
#include <vector>

#include "host/io/tables/doubts.hpp"

namespace crep_gpu::host {

/// The labels in `a; b` or `['a', 'b']`.
std::vector<std::string_view> split_targets(std::string_view cell, char mark);

/// The mark between the targets in a cell, or 0 if each cell is one label. Throws InputError if it
/// could be either.
char choose_split(const Document& document, const Sample& sample, Ends ends,
                  const ReadOptions& options);

}  // namespace crep_gpu::host
