// Finds the two columns of a table that hold the ends of its edges.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "host/io/tables/table_head.hpp"

namespace crep_gpu::host {

struct Ends {
  std::size_t source = 0;
  std::size_t target = 1;
  /// They were told by their cells, not by their names or places.
  bool inferred = false;
};

/// The column that an option names or numbers.
std::size_t find_column(const Document& document, const TableHead& head, std::string_view flag,
                        const std::string& choice);

/// The ends as the options and the header name them, and otherwise the first free columns.
Ends named_ends(const Document& document, const TableHead& head, const ReadOptions& options);

/// Weighs each pair of columns against those, and takes the one that is clearly best. Throws
/// InputError, with the options that settle it, if none is.
Ends choose_ends(const Document& document, const TableHead& head, const ReadOptions& options);

}  // namespace crep_gpu::host
