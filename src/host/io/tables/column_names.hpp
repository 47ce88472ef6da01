// What the names and values of a table's columns say about them.
#pragma once

#include <optional>
#include <string_view>

namespace crep_gpu::host {

enum class ColumnRole {
  kUnknown,
  kSource,
  kTarget,
  kWeight,    ///< named `weight` or `w`
  kQuantity,  ///< named like a weight: `count`, `value`
  kLayer,     ///< one of several weights: `weight_2`, `layer1`
  kTime,
  kOther,  ///< known to be none of these: `id`, `type`
};

/// Case, spaces and punctuation in the name do not matter.
ColumnRole role_of(std::string_view name);

/// Whether a cell says that its value is missing, such as `NA`.
bool is_missing(std::string_view cell);

/// Whether a cell is what a spreadsheet's failed formula leaves, such as `#N/A`.
bool is_formula_error(std::string_view cell);

/// Whether a cell is a plausible Unix time (in seconds down to nanoseconds) or a date as YYYYMMDD.
bool looks_like_time(std::string_view cell);

/// Whether `mark` may separate thousands in this cell, as in `1,250`.
bool looks_grouped(std::string_view cell, char mark);

/// A number whose decimal mark is a point or a comma.
std::optional<double> parse_decimal(std::string_view cell);

inline bool is_number(std::string_view cell) { return parse_decimal(cell).has_value(); }

}  // namespace crep_gpu::host
