// What a cell's text says about it.
#pragma once

#include <optional>
#include <string_view>

namespace crep_gpu::host {

/// Whether a cell says that its value is missing, such as `NA`.
bool is_missing(std::string_view cell);

/// Whether a cell is what a spreadsheet's failed formula leaves, such as `#N/A`.
bool is_formula_error(std::string_view cell);

/// Whether a cell is a plausible Unix time (in seconds down to nanoseconds) or a date as YYYYMMDD.
bool looks_like_time(std::string_view cell);

/// Whether `mark` may separate thousands in this cell, as in `1,250`.
bool looks_grouped(std::string_view cell, char mark);

bool looks_like_year(std::string_view cell);

/// Removes a sign of currency from either end of the cell, and returns it.
std::string_view take_currency(std::string_view& cell);

/// A number whose decimal mark is a point or a comma.
std::optional<double> parse_decimal(std::string_view cell);

inline bool is_number(std::string_view cell) { return parse_decimal(cell).has_value(); }

/// Whether a cell says so in a way that nothing is named, such as `NULL`. `NA` is Namibia.
bool is_null_mark(std::string_view cell);

/// Such as `TRUE` or `no`.
std::optional<bool> parse_logical(std::string_view cell);

/// Such as `2020-01-31`, `1/31/2020 9:00` or `12:30`.
bool looks_like_date(std::string_view cell);

/// Whether a cell is Gephi's `Undirected`, in one of its languages.
bool says_undirected(std::string_view cell);

}  // namespace crep_gpu::host
