// A plain description of an edge list. The guesser makes it from a sample, and the parser of rows
// follows it without guessing.
#pragma once

#include <cstddef>
#include <optional>
#include <string>

#include "host/io/tables/table_head.hpp"
#include "host/io/tables/weights.hpp"

namespace crep_gpu::host {

struct Layout {
  /// Columns go by their position, from 0.
  std::size_t source = 0, target = 1;
  /// Empty if each row counts as 1.
  std::optional<std::size_t> weight;
  /// The rows end in a Python dictionary, as NetworkX writes it, and this key holds the weight.
  std::optional<std::string> weight_key;
  /// The weights are TRUE and FALSE.
  bool logical = false;
  /// The column that would be the weight without `--binary`.
  std::optional<std::size_t> unread;
  NumberStyle numbers;
  /// The columns of each tie's kind, and of its time.
  std::optional<std::size_t> layer, time;
  /// Gephi's column that says whether each edge is directed.
  std::optional<std::size_t> type;
  /// What stands between several targets in a cell, or 0.
  char split = '\0';
  /// Every sampled label is a whole number, or missing.
  bool integer_labels = false;
  /// One end's ids are all saved as floats, such as `7.0`.
  bool float_ids = false;
  /// Some sampled target starts with a comment mark, so sources may too.
  bool marked_labels = false;
  /// As users see it, and the same in words.
  TableLayout shown;
  std::string description;
};

/// Throws InputError if the table is ambiguous, with the option that settles it.
Layout guess_layout(const Document& document, const TableHead& head, const ReadOptions& options);

/// For a table of pairs that is not a network: it has no weights, and its cells are as typed.
Layout layout_of_pairs(const Document& document, const TableHead& head, const ReadOptions& options);

}  // namespace crep_gpu::host
