// Decides what the columns of an edge list hold, and how their cells are written.
#pragma once

#include <cstddef>
#include <optional>
#include <string>

#include "host/io/tables/table_head.hpp"
#include "host/io/tables/weights.hpp"

namespace crep_gpu::host {

struct Columns : EdgeColumns {
  /// The rows end in a Python dictionary, as NetworkX writes it, and this key holds the weight.
  std::optional<std::string> weight_key;
  /// The weights are TRUE and FALSE.
  bool logical = false;
  /// The column that would be the weight without `--binary`.
  std::optional<std::size_t> unread;
  NumberStyle numbers;
  /// Gephi's column that says whether each edge is directed.
  std::optional<std::size_t> type;
  /// What stands between several targets in a cell, or 0.
  char split = '\0';
  /// Every sampled label is a whole number, or missing.
  bool integer_labels = false;
  /// Some sampled target starts with a comment mark, so sources may too.
  bool marked_labels = false;
  /// The choice, in words.
  std::string description;
};

/// Throws InputError if the file is ambiguous, with the option that settles it.
Columns choose_columns(const Document& document, const TableHead& head, const ReadOptions& options);

/// For a table of pairs that is not a network: it has no weights, and its cells are as typed.
Columns pair_columns(const Document& document, const TableHead& head, const ReadOptions& options);

}  // namespace crep_gpu::host
