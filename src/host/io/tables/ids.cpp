#include "host/io/tables/ids.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/runtime/words.hpp"

namespace crep_gpu::host {

NodeSide parse_side(const Document& document, std::string_view cell) {
  if (cell != "source" && cell != "target")
    document.fail(fmt::format("the side is {}; use source or target", excerpt(cell)));
  return NodeSide(cell == "target");
}

bool is_float_id(std::string_view cell) {
  const auto value = parse_number(cell);
  // Without its sign, an exponent may be part of a code, such as 2E7.
  return value && *value == std::floor(*value) && std::isfinite(*value) &&
         (cell.ends_with(".0") || (cell.find('+') != std::string_view::npos && cell[0] != '+'));
}

std::optional<std::string> whole_id(const Document& document, std::string_view cell) {
  if (!is_float_id(cell)) return std::nullopt;
  const double value = parse_number(cell).value_or(0.0);
  // A spreadsheet shows six digits, as in 1.23457E+11, and saves no more.
  if (std::abs(value) >= 0x1p53 ||
      (cell.find('E') != std::string_view::npos && std::abs(value) >= 1e11))
    document.fail(
        fmt::format("the id {} has been rounded to a floating-point number, so several nodes may "
                    "share it; save the ids again as text or integers",
                    excerpt(cell)));
  return std::to_string(std::int64_t(value));
}

}  // namespace crep_gpu::host
