// Where the labels and the entries of a matrix lie in a table, and whether it is one.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "host/io/tables/table_head.hpp"

namespace crep_gpu::host {

struct MatrixTable {
  MatrixTable(const Document& document, const ReadOptions& options);

  std::vector<std::string> column_labels() const;
  /// The sampled rows below the header.
  std::span<const SampleRow> body() const { return std::span(rows).subspan(header ? 1 : 0); }
  /// Whether the header only numbers the columns, as R's `V1`, `V2` and so on do.
  bool has_stock_names() const;

  char delimiter;
  std::vector<SampleRow> rows;
  bool header = false;
  bool row_labels = false;
  /// The entries in a row.
  std::size_t size = 0;
  /// Empty cells at the end of each row.
  std::size_t spare = 0;
};

/// R turns the column label 7 into X7, and "a b" into a.b.
bool is_same_label(std::string_view row, std::string_view column);

}  // namespace crep_gpu::host
