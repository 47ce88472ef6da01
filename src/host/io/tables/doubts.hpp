// The signs that a reading of a table is wrong. Each looks at what the reading would make of the
// sampled rows. A reading that shows one is neither taken unasked, nor advised.
#pragma once

#include <string>

#include "host/io/tables/profile.hpp"

namespace crep_gpu::host {

struct Ends {
  std::size_t source = 0;
  std::size_t target = 1;
};

// Each gives the sign as a clause, or nothing.

/// Why this column can be no end, whatever the other is.
std::string doubt_about_end(const Sample& sample, std::size_t column);
/// Why these two are not the ends.
std::string doubt_about_ends(const Sample& sample, Ends ends);
/// How `rival` explains the table far better than `ends` do.
std::string doubt_beside(const Sample& sample, Ends ends, Ends rival);
std::string doubt_about_weight(const Sample& sample, Ends ends, std::size_t column);

/// Whether a column counts the rows, as an index does.
bool counts_rows(const Sample& sample, std::size_t column);

}  // namespace crep_gpu::host
