// Lists, as JSON and as tables for people.
#pragma once

#include <algorithm>

#include "cli/console.hpp"
#include "cli/report.hpp"

namespace crep_gpu::cli {

template <class Items, class Row>
std::vector<Json> rows_of(const Items& items, const Row& row) {
  std::vector<Json> rows(items.size());
  std::ranges::transform(items, rows.begin(), row);
  return rows;
}

/// Prints up to so many rows under a header.
template <class Items, class Row>
void print_rows(std::string_view header, const Items& items, std::size_t most, const Row& row) {
  if (items.empty()) return;
  fmt::print("\n{}\n", header);
  for (std::size_t n = 0; n < std::min(items.size(), most); ++n)
    fmt::print("{}\n", terminal_safe(row(items[n])));
  if (items.size() > most)
    fmt::print("and {} more; --rows or --json lists them\n", items.size() - most);
}

}  // namespace crep_gpu::cli
