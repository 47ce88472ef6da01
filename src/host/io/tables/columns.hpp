// Decides which columns of an edge list are the source, the target and the weight.
#pragma once

#include <cstddef>
#include <optional>
#include <string>

#include "host/io/tables/table_head.hpp"

namespace crep_gpu::host {

struct Columns : EdgeColumns {
  /// The weight is inside a Python dictionary, as NetworkX writes it.
  bool attributes = false;
  /// Gephi's column that says whether each edge is directed.
  std::optional<std::size_t> type;
  /// The sampled weights show that the comma is the decimal mark.
  bool decimal_comma = false;
  /// Every sampled label is a whole number.
  bool integer_labels = false;
  /// Some sampled target starts with a comment mark, so sources may too.
  bool marked_labels = false;
  /// The choice, in words.
  std::string description;
};

/// Such as `column 3 ("count")`.
std::string describe_column(const TableHead& head, std::size_t column);

/// Throws InputError if the file is ambiguous, with the option that settles it.
Columns choose_columns(const Document& document, const TableHead& head, const ReadOptions& options);

}  // namespace crep_gpu::host
